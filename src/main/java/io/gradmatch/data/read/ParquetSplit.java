package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.Hints;
import io.gradmatch.data.ParsedSplit;
import io.gradmatch.model.Model;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.ParquetFiles;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.RunFailedException;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Instant;
import java.time.LocalDate;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiConsumer;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.convert.GroupRecordConverter;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.metadata.BlockMetaData;
import org.apache.parquet.io.ColumnIOFactory;
import org.apache.parquet.io.RecordReader;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.PrimitiveType;
import org.apache.parquet.schema.Type;
import org.jspecify.annotations.Nullable;

/** One row group of a Parquet file. */
record ParquetSplit(Location file, TableShape shape, int group, long rowsBefore)
    implements InputSplit {
  private static final long JULIAN_1970 = 2_440_588;

  static List<InputSplit> of(Location file, Model model, Hints hints) {
    return open(
        file,
        reader -> {
          List<String> columns =
              reader.getFileMetaData().getSchema().getFields().stream().map(Type::getName).toList();
          TableShape shape = TableShape.typed(file.toString(), columns, model, hints);
          List<InputSplit> splits = new ArrayList<>();
          long rows = 0;
          for (BlockMetaData block : reader.getRowGroups()) {
            splits.add(new ParquetSplit(file, shape, splits.size(), rows));
            rows += block.getRowCount();
          }
          return splits;
        });
  }

  private static <T> T open(Location file, Location.Use<ParquetFileReader, T> use) {
    try (ParquetFileReader reader = ParquetFiles.reader(file)) {
      return use.apply(reader);
    } catch (BadInputException | RunFailedException explained) {
      throw explained;
    } catch (IOException | RuntimeException problem) {
      // Parquet reports damage in many ways. If the bytes can be read, the storage is not at fault.
      file.checksum();
      throw Text.damaged(file);
    }
  }

  @Override
  public boolean isBulk() {
    return true;
  }

  @Override
  public ParsedSplit read(Model model) {
    return open(
        file,
        reader -> {
          RowParser parser = new RowParser(model, shape, () -> rowsBefore);
          forEachRow(reader, group, parser::add);
          return parser.finish();
        });
  }

  /** The names of the columns, and then every row as text. */
  static List<TableShape.Row> allRows(Location file) {
    return open(
        file,
        reader -> {
          List<TableShape.Row> rows = new ArrayList<>();
          rows.add(
              new TableShape.Row(
                  0,
                  reader.getFileMetaData().getSchema().getFields().stream()
                      .map(Type::getName)
                      .toList()));
          for (int group = 0; group < reader.getRowGroups().size(); group++) {
            forEachRow(
                reader,
                group,
                (row, cells) ->
                    rows.add(
                        new TableShape.Row(
                            rows.size(), cells.stream().map(Cells::clean).toList())));
          }
          return rows;
        });
  }

  private static void forEachRow(
      ParquetFileReader reader, int group, BiConsumer<Long, List<Object>> action)
      throws IOException {
    MessageType schema = reader.getFileMetaData().getSchema();
    long count = reader.getRowGroups().get(group).getRowCount();
    if (count > 0) {
      RecordReader<Group> rows =
          new ColumnIOFactory()
              .getColumnIO(schema)
              .getRecordReader(reader.readRowGroup(group), new GroupRecordConverter(schema));
      Object[] cells = new Object[schema.getFieldCount()];
      for (long row = 1; row <= count; row++) {
        Group next = rows.read();
        Arrays.setAll(
            cells,
            column ->
                next.getFieldRepetitionCount(column) == 0
                    ? ""
                    : cell(next, column, schema.getType(column)));
        action.accept(row, Arrays.asList(cells));
      }
    }
  }

  private static Object cell(Group row, int column, Type field) {
    if (!field.isPrimitive() || field.isRepetition(Type.Repetition.REPEATED)) {
      return "(a list)";
    }
    PrimitiveType type = field.asPrimitiveType();
    LogicalTypeAnnotation meaning = type.getLogicalTypeAnnotation();
    return switch (type.getPrimitiveTypeName()) {
      case DOUBLE -> row.getDouble(column, 0);
      // Widened directly, the float 0.1 would become 0.10000000149.
      case FLOAT -> Double.valueOf(Float.toString(row.getFloat(column, 0)));
      case BOOLEAN -> row.getBoolean(column, 0) ? 1.0 : 0.0;
      case INT32 -> whole(row.getInteger(column, 0), meaning);
      case INT64 -> whole(row.getLong(column, 0), meaning);
      case INT96 -> moment(row.getInt96(column, 0));
      case BINARY, FIXED_LEN_BYTE_ARRAY ->
          meaning instanceof LogicalTypeAnnotation.DecimalLogicalTypeAnnotation decimal
              ? (Object)
                  new BigDecimal(
                          new BigInteger(row.getBinary(column, 0).getBytes()), decimal.getScale())
                      .doubleValue()
              : row.getBinary(column, 0).toStringUsingUTF8();
    };
  }

  private static Object whole(long value, @Nullable LogicalTypeAnnotation meaning) {
    if (meaning instanceof LogicalTypeAnnotation.DateLogicalTypeAnnotation) {
      return LocalDate.ofEpochDay(value).toString();
    }
    if (meaning instanceof LogicalTypeAnnotation.TimestampLogicalTypeAnnotation stamp) {
      return Instant.EPOCH.plus(value, ChronoUnit.valueOf(stamp.getUnit().name())).toString();
    }
    if (meaning instanceof LogicalTypeAnnotation.DecimalLogicalTypeAnnotation decimal) {
      return BigDecimal.valueOf(value, decimal.getScale()).doubleValue();
    }
    // A long label would lose digits as a double.
    return Math.abs(value) < 1e15 ? (Object) (double) value : Long.toString(value);
  }

  private static String moment(Binary stamp) {
    ByteBuffer bytes = stamp.toByteBuffer().order(ByteOrder.LITTLE_ENDIAN);
    long nanoseconds = bytes.getLong();
    return Instant.ofEpochSecond((bytes.getInt() - JULIAN_1970) * 86_400, nanoseconds).toString();
  }
}

package io.gradmatch.data.files;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.arrow.flatbuf.Field;
import org.apache.arrow.flatbuf.Message;
import org.apache.arrow.flatbuf.Schema;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.hadoop.metadata.FileMetaData;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.PrimitiveType;
import org.apache.parquet.schema.Type;
import org.jspecify.annotations.Nullable;

/**
 * Turns Parquet's values into cells. The format has no type for a duration, so Arrow and Spark
 * write a plain integer and keep its unit in the file's metadata.
 */
public final class ParquetColumns {
  private static final long JULIAN_1970 = 2_440_588;
  private static final String ARROW_SCHEMA = "ARROW:schema";
  private static final String SPARK_SCHEMA = "org.apache.spark.sql.parquet.row.metadata";

  /** In the order of Arrow's numbers for them. */
  private static final List<ChronoUnit> ARROW_UNITS =
      List.of(ChronoUnit.SECONDS, ChronoUnit.MILLIS, ChronoUnit.MICROS, ChronoUnit.NANOS);

  private final MessageType schema;
  private final Map<String, ChronoUnit> durations = new HashMap<>();

  /**
   * pandas keeps an evenly spaced index only in the metadata. One with a name is a first column.
   */
  private final List<JsonNode> ranges = new ArrayList<>();

  public ParquetColumns(FileMetaData file) throws IOException {
    String pandas = file.getKeyValueMetaData().get("pandas");
    if (pandas != null) {
      new ObjectMapper().readTree(pandas).path("index_columns").forEach(ranges::add);
      ranges.removeIf(index -> !index.path("name").isTextual());
    }
    schema = file.getSchema();
    String arrow = file.getKeyValueMetaData().get(ARROW_SCHEMA);
    if (arrow != null) {
      addArrowDurations(arrow);
    }
    String spark = file.getKeyValueMetaData().get(SPARK_SCHEMA);
    if (spark != null && spark.contains("interval")) {
      for (JsonNode field : new ObjectMapper().readTree(spark).path("fields")) {
        if (field.path("type").asText().matches("interval (day|hour|minute|second).*")) {
          durations.put(field.path("name").asText(), ChronoUnit.MICROS);
        }
      }
    }
  }

  private void addArrowDurations(String encoded) {
    ByteBuffer bytes =
        ByteBuffer.wrap(Base64.getMimeDecoder().decode(encoded)).order(ByteOrder.LITTLE_ENDIAN);
    // A message begins with its length, which newer writers put after a marker of -1.
    bytes.position(bytes.getInt(0) == -1 ? 8 : 4);
    Schema fields = new Schema();
    Message.getRootAsMessage(bytes).header(fields);
    for (int i = 0; i < fields.fieldsLength(); i++) {
      Field field = fields.fields(i);
      if (field.typeType() == org.apache.arrow.flatbuf.Type.Duration) {
        org.apache.arrow.flatbuf.Duration type = new org.apache.arrow.flatbuf.Duration();
        field.type(type);
        durations.put(field.name(), ARROW_UNITS.get(type.unit()));
      }
    }
  }

  public List<String> names() {
    return Stream.concat(
            ranges.stream().map(index -> index.path("name").asText()),
            schema.getFields().stream().map(Type::getName))
        .toList();
  }

  /** The cells of the record that has so many before it. */
  public List<Object> cells(Group record, long before) {
    List<Object> cells = new ArrayList<>();
    ranges.forEach(
        index ->
            cells.add(index.path("start").asDouble() + before * index.path("step").asDouble()));
    IntStream.range(0, schema.getFieldCount()).forEach(column -> cells.add(cell(record, column)));
    return cells;
  }

  private Object cell(Group row, int column) {
    Type field = schema.getType(column);
    if (row.getFieldRepetitionCount(column) == 0) {
      return "";
    }
    if (!field.isPrimitive() || field.isRepetition(Type.Repetition.REPEATED)) {
      return "(a list)";
    }
    PrimitiveType type = field.asPrimitiveType();
    LogicalTypeAnnotation meaning = type.getLogicalTypeAnnotation();
    boolean unsigned =
        meaning instanceof LogicalTypeAnnotation.IntLogicalTypeAnnotation integer
            && !integer.isSigned();
    return switch (type.getPrimitiveTypeName()) {
      case DOUBLE -> row.getDouble(column, 0);
      // Widened directly, the float 0.1 would become 0.10000000149.
      case FLOAT -> Double.valueOf(Float.toString(row.getFloat(column, 0)));
      case BOOLEAN -> row.getBoolean(column, 0) ? 1.0 : 0.0;
      case INT32 ->
          whole(
              unsigned
                  ? Integer.toUnsignedLong(row.getInteger(column, 0))
                  : row.getInteger(column, 0),
              type);
      case INT64 ->
          unsigned && row.getLong(column, 0) < 0
              ? Long.toUnsignedString(row.getLong(column, 0))
              : whole(row.getLong(column, 0), type);
      case INT96 -> moment(row.getInt96(column, 0));
      case BINARY, FIXED_LEN_BYTE_ARRAY -> bytes(row.getBinary(column, 0), type);
    };
  }

  private Object whole(long value, PrimitiveType type) {
    LogicalTypeAnnotation meaning = type.getLogicalTypeAnnotation();
    if (meaning instanceof LogicalTypeAnnotation.DateLogicalTypeAnnotation) {
      return LocalDate.ofEpochDay(value).toString();
    }
    if (meaning instanceof LogicalTypeAnnotation.TimestampLogicalTypeAnnotation stamp) {
      return Instant.EPOCH.plus(value, ChronoUnit.valueOf(stamp.getUnit().name())).toString();
    }
    if (meaning instanceof LogicalTypeAnnotation.TimeLogicalTypeAnnotation time) {
      // fastparquet writes durations as times of day, of any length.
      Duration length = Duration.of(value, ChronoUnit.valueOf(time.getUnit().name()));
      return length.isNegative() || length.toDays() > 0 ? length : LocalTime.MIDNIGHT.plus(length);
    }
    if (meaning instanceof LogicalTypeAnnotation.DecimalLogicalTypeAnnotation decimal) {
      return BigDecimal.valueOf(value, decimal.getScale()).doubleValue();
    }
    ChronoUnit unit = durations.get(type.getName());
    if (unit != null) {
      return Duration.of(value, unit);
    }
    // A long label would lose digits as a double.
    return Math.abs((double) value) < 1e15 ? (Object) (double) value : Long.toString(value);
  }

  private static Object bytes(Binary value, PrimitiveType type) {
    LogicalTypeAnnotation meaning = type.getLogicalTypeAnnotation();
    if (meaning instanceof LogicalTypeAnnotation.DecimalLogicalTypeAnnotation decimal) {
      return new BigDecimal(new BigInteger(value.getBytes()), decimal.getScale()).doubleValue();
    }
    if (type.getPrimitiveTypeName() == PrimitiveType.PrimitiveTypeName.BINARY) {
      return value.toStringUsingUTF8();
    }
    return fixed(value, meaning);
  }

  /** The annotations go by their names, since Spark 3.5's Parquet has no class for half floats. */
  private static Object fixed(Binary value, @Nullable LogicalTypeAnnotation meaning) {
    ByteBuffer bytes = value.toByteBuffer().order(ByteOrder.LITTLE_ENDIAN);
    return switch (String.valueOf(meaning)) {
      case "FLOAT16" -> halfFloat(bytes.getShort());
      case "INTERVAL" ->
          bytes.getInt() != 0
              ? "(an interval of months)"
              : Duration.ofDays(Integer.toUnsignedLong(bytes.getInt()))
                  .plusMillis(Integer.toUnsignedLong(bytes.getInt()));
      case "UUID" ->
          new UUID(bytes.order(ByteOrder.BIG_ENDIAN).getLong(), bytes.getLong()).toString();
      // Two bytes of unknown meaning may be a half float, and must not pass for digits.
      default ->
          value.length() == 2
              ? "(bytes " + value.toStringUsingUTF8() + ")"
              : value.toStringUsingUTF8();
    };
  }

  /** IEEE 754 binary16: a sign, 5 bits of exponent with a bias of 15, and 10 of fraction. */
  private static double halfFloat(short bits) {
    int exponent = (bits >> 10) & 0x1f;
    int fraction = bits & 0x3ff;
    double size =
        switch (exponent) {
          case 0 -> Math.scalb((double) fraction, -24);
          case 0x1f -> fraction == 0 ? Double.POSITIVE_INFINITY : Double.NaN;
          default -> Math.scalb(1024.0 + fraction, exponent - 25);
        };
    return bits < 0 ? -size : size;
  }

  private static String moment(Binary stamp) {
    ByteBuffer bytes = stamp.toByteBuffer().order(ByteOrder.LITTLE_ENDIAN);
    long nanoseconds = bytes.getLong();
    return Instant.ofEpochSecond((bytes.getInt() - JULIAN_1970) * 86_400, nanoseconds).toString();
  }
}

package io.gradmatch.data.files;

import io.gradmatch.storage.Location;
import io.gradmatch.storage.ParquetFiles;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.RunFailedException;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.convert.GroupRecordConverter;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.metadata.BlockMetaData;
import org.apache.parquet.io.ColumnIOFactory;
import org.apache.parquet.io.RecordReader;
import org.apache.parquet.schema.MessageType;

/** The rows of an open Parquet file. */
public record ParquetRows(ParquetFileReader reader, ParquetColumns columns) {
  public static <T> T open(Location file, Location.Use<ParquetRows, T> use) {
    try (ParquetFileReader reader = ParquetFiles.reader(file)) {
      return use.apply(new ParquetRows(reader, new ParquetColumns(reader.getFileMetaData())));
    } catch (BadInputException | RunFailedException explained) {
      throw explained;
    } catch (IOException | RuntimeException problem) {
      // Parquet reports damage in many ways. If the bytes can be read, the storage is not at fault.
      file.checksum();
      throw Text.damaged(file);
    }
  }

  /** The number of rows in each row group. */
  public long[] groups() {
    return reader.getRowGroups().stream().mapToLong(BlockMetaData::getRowCount).toArray();
  }

  /** Up to so many records of a row group. */
  public void forEachRecord(int group, long most, Consumer<List<Object>> action)
      throws IOException {
    MessageType schema = reader.getFileMetaData().getSchema();
    long count = Math.min(most, reader.getRowGroups().get(group).getRowCount());
    long before = Arrays.stream(groups(), 0, group).sum();
    if (count > 0) {
      RecordReader<Group> records =
          new ColumnIOFactory()
              .getColumnIO(schema)
              .getRecordReader(reader.readRowGroup(group), new GroupRecordConverter(schema));
      for (long row = 0; row < count; row++) {
        action.accept(columns.cells(records.read(), before + row));
      }
    }
  }

  /** Up to so many of the file's first records. */
  public void forEachRecord(long most, Consumer<List<Object>> action) throws IOException {
    long[] groups = groups();
    long left = most;
    for (int group = 0; group < groups.length && left > 0; left -= groups[group++]) {
      forEachRecord(group, left, action);
    }
  }
}

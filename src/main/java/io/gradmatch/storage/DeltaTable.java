package io.gradmatch.storage;

import io.delta.kernel.Snapshot;
import io.delta.kernel.Table;
import io.delta.kernel.data.FilteredColumnarBatch;
import io.delta.kernel.data.Row;
import io.delta.kernel.defaults.engine.DefaultEngine;
import io.delta.kernel.engine.Engine;
import io.delta.kernel.internal.InternalScanFileUtils;
import io.delta.kernel.internal.SnapshotImpl;
import io.delta.kernel.utils.CloseableIterator;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.RunFailedException;
import io.gradmatch.support.Words;
import java.io.IOException;
import java.net.URI;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;
import org.apache.hadoop.conf.Configuration;

/** The files of a Delta table's latest version. Its folder also holds those of older ones. */
public final class DeltaTable {
  public static final String LOG = "_delta_log";

  public static final String EXPORT =
      "Read it with Spark and write it as plain Parquet, or pass the Dataset to the Java API.";

  private DeltaTable() {}

  /** Each file, with the columns of its partition. */
  public static Map<Location, Map<String, String>> files(Location table) {
    try {
      Engine engine =
          DefaultEngine.create(
              table instanceof HadoopFile remote ? remote.configuration() : new Configuration());
      Snapshot latest =
          Table.forPath(
                  engine,
                  table instanceof HadoopFile ? table.identity() : "file:" + table.identity())
              .getLatestSnapshot(engine);
      if (!((SnapshotImpl) latest)
          .getMetadata()
          .getConfiguration()
          .getOrDefault("delta.columnMapping.mode", "none")
          .equals("none")) {
        throw refusal(table, "with column mapping");
      }
      Map<Location, Map<String, String>> files = new LinkedHashMap<>();
      try (CloseableIterator<FilteredColumnarBatch> batches =
          latest.getScanBuilder().build().getScanFiles(engine)) {
        batches.forEachRemaining(
            batch ->
                batch
                    .getRows()
                    .forEachRemaining(
                        row ->
                            files.put(
                                file(table, row),
                                new TreeMap<>(InternalScanFileUtils.getPartitionValues(row)))));
      }
      return files;
    } catch (BadInputException | RunFailedException explained) {
      throw explained;
    } catch (IOException | RuntimeException unreadable) {
      throw refusal(
          table,
          "whose log cannot be read ("
              + Words.printable(String.valueOf(unreadable.getMessage()))
              + ")");
    }
  }

  private static Location file(Location table, Row row) {
    if (InternalScanFileUtils.getDeletionVectorDescriptorFromRow(row) != null) {
      throw refusal(table, "with deletion vectors");
    }
    Row added = row.getStruct(InternalScanFileUtils.ADD_FILE_ORDINAL);
    URI path = URI.create(added.getString(added.getSchema().indexOf("path"))).normalize();
    if (path.isAbsolute() || path.getPath().matches("(?s)(\\.\\.)?/.*")) {
      throw refusal(table, "whose files lie outside its folder");
    }
    return table.child(path.getPath());
  }

  private static BadInputException refusal(Location table, String kind) {
    return new BadInputException(table + " is a Delta table " + kind + ". " + EXPORT);
  }
}

package io.gradmatch;

import static java.util.Objects.requireNonNull;

import io.gradmatch.run.DataSource;
import io.gradmatch.spark.Data;
import io.gradmatch.support.Words;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/** The data of a fit. */
public final class Observations {
  private final DataSource source;

  private Observations(DataSource source) {
    this.source = source;
  }

  /** CSV, TSV, Parquet or .xlsx files, folders or globs, on any storage. */
  public static Observations ofFiles(String... paths) {
    if (paths.length == 0) {
      throw new InputException("there is no data path. Give at least one.");
    }
    return new Observations(DataSource.files(List.of(paths)));
  }

  /**
   * A wide table in arrays, which are copied.
   *
   * @param columns by name, a value for each time; NaN is missing
   */
  public static Observations ofArrays(double[] times, Map<String, double[]> columns) {
    Map<String, double[]> copies = new TreeMap<>();
    for (Map.Entry<String, double[]> column : columns.entrySet()) {
      int count = column.getValue().length;
      if (count != times.length) {
        String has = Words.count(count, "value") + " for " + Words.count(times.length, "time");
        throw new InputException(
            "the column "
                + Words.quote(column.getKey())
                + " has "
                + has
                + ". Fill its gaps with NaN.");
      }
      copies.put(column.getKey(), column.getValue().clone());
    }
    return new Observations(DataSource.arrays(times.clone(), copies));
  }

  /** A wide or a long table, which the executors read. Null and NaN are missing. */
  public static Observations ofDataset(Dataset<Row> table) {
    requireNonNull(table);
    return new Observations(
        (cluster, storage, model, hints, warnings) -> Data.ofDataset(cluster, model, table, hints));
  }

  DataSource source() {
    return source;
  }
}

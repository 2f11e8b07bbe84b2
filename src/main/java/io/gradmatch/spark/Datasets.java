package io.gradmatch.spark;

import io.gradmatch.result.Labels;
import io.gradmatch.result.ResultFiles;
import io.gradmatch.result.StatePath;
import io.gradmatch.result.StateTable;
import io.gradmatch.storage.Location;
import java.sql.Timestamp;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** Between Spark SQL's rows and ours. */
public final class Datasets {
  private Datasets() {}

  /** Each cell as a Double or as text. */
  static List<Object> cells(Row row) {
    return IntStream.range(0, row.size())
        .mapToObj(column -> row.isNullAt(column) ? "" : cell(row.get(column)))
        .toList();
  }

  private static Object cell(Object value) {
    if (value instanceof Float || (value instanceof Long whole && Math.abs(whole) > 1e15)) {
      return value.toString();
    }
    if (value instanceof Number number) {
      return number.doubleValue();
    }
    return value instanceof Timestamp stamp ? stamp.toInstant().toString() : value.toString();
  }

  private static StructType schema(Labels labels) {
    StructType schema = new StructType();
    for (String column : StateTable.columns(labels)) {
      schema =
          schema.add(
              column,
              column.equals("experiment") || column.equals("state")
                  ? DataTypes.StringType
                  : DataTypes.DoubleType);
    }
    return schema;
  }

  /** The table of states, from paths in memory. */
  public static Dataset<Row> of(SparkSession session, Labels labels, List<StatePath> paths) {
    List<Row> rows = new ArrayList<>();
    for (StatePath path : paths) {
      String name = labels.model().states().name(path.state());
      for (int i = 0; i < path.times().length; i++) {
        Object[] cells = {
          labels.experiments().get(path.experiment()),
          name,
          path.times()[i],
          path.mean()[i],
          path.sd()[i],
          path.lower()[i],
          path.upper()[i]
        };
        rows.add(
            RowFactory.create(
                Arrays.copyOfRange(cells, labels.hasExperiments() ? 0 : 1, cells.length)));
      }
    }
    return session.createDataFrame(rows, schema(labels));
  }

  /** The table of states, from a result's file. */
  public static Dataset<Row> of(SparkSession session, Labels labels, Location file) {
    String path = file.isShared() ? file.identity() : "file://" + file.identity();
    return file.name().equals(ResultFiles.STATES_PARQUET)
        ? session.read().parquet(path)
        : session
            .read()
            .schema(schema(labels))
            .option("header", true)
            .option("escape", "\"")
            .csv(path);
  }
}

package io.gradmatch.spark;

import io.gradmatch.result.Labels;
import io.gradmatch.result.PathTable;
import io.gradmatch.result.States;
import io.gradmatch.storage.Location;
import java.sql.Timestamp;
import java.time.Duration;
import java.time.LocalTime;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Between Spark SQL's rows and ours. */
public final class Datasets {
  private Datasets() {}

  /** Each cell as a Double, a time or text. */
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
    if (value instanceof Boolean truth) {
      return truth ? 1.0 : 0.0;
    }
    if (value instanceof Duration || value instanceof LocalTime) {
      return value;
    }
    return value instanceof Timestamp stamp ? stamp.toInstant().toString() : value.toString();
  }

  private static StructType schema(PathTable table, Labels labels) {
    StructType schema = new StructType();
    for (String column : table.columns(labels)) {
      schema =
          schema.add(
              column,
              List.of("experiment", "state", "name").contains(column)
                  ? DataTypes.StringType
                  : DataTypes.DoubleType);
    }
    return schema;
  }

  /** A table of a result, from memory. */
  public static Dataset<Row> of(
      SparkSession session, PathTable table, Labels labels, States states) {
    List<Row> rows = new ArrayList<>();
    states.forEachRows(
        table,
        labels,
        batch -> {
          for (PathTable.Rows series : batch) {
            for (int i = 0; i < series.size(); i++) {
              List<@Nullable Object> cells =
                  new ArrayList<>(
                      List.of(labels.experiments().get(series.experiment()), series.name()));
              for (double[] column : series.numbers()) {
                cells.add(Double.isNaN(column[i]) ? null : column[i]);
              }
              rows.add(
                  RowFactory.create(
                      cells.subList(labels.hasExperiments() ? 0 : 1, cells.size()).toArray()));
            }
          }
        });
    return session.createDataFrame(rows, schema(table, labels));
  }

  /** The same from its file. */
  public static Dataset<Row> of(
      SparkSession session, PathTable table, Labels labels, Location file) {
    String path = file.isShared() ? file.identity() : "file://" + file.identity();
    return file.name().equals(table.file("parquet"))
        ? session.read().parquet(path)
        : session
            .read()
            .schema(schema(table, labels))
            .option("header", true)
            .option("escape", "\"")
            .csv(path);
  }
}

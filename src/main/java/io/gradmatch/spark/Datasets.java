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
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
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
              table.isNumeric(labels, schema.size()) ? DataTypes.DoubleType : DataTypes.StringType);
    }
    return schema;
  }

  /** A table of a result, from memory. */
  public static Dataset<Row> of(
      SparkSession session, PathTable table, Labels labels, States states) {
    List<Row> rows = new ArrayList<>();
    Function<PathTable.Rows, IntFunction<List<@Nullable Object>>> cells = table.cells(labels);
    states.forEachRows(
        table,
        labels,
        batch -> {
          for (PathTable.Rows series : batch) {
            IntStream.range(0, series.size())
                .mapToObj(cells.apply(series))
                .forEach(row -> rows.add(RowFactory.create(row.toArray())));
          }
        });
    return session.createDataFrame(rows, schema(table, labels));
  }

  /** The same from a result folder. */
  public static Dataset<Row> ofFolder(SparkSession session, PathTable table, Location folder) {
    UnaryOperator<String> path =
        extension ->
            (folder.isShared() ? "" : "file://") + folder.child(table.file(extension)).identity();
    if (folder.child(table.file("parquet")).exists()) {
      return session.read().parquet(path.apply("parquet"));
    }
    Dataset<Row> texts =
        session.read().option("header", true).option("escape", "\"").csv(path.apply("csv"));
    for (String column : table.numbers()) {
      texts = texts.withColumn(column, texts.col(column).cast(DataTypes.DoubleType));
    }
    return texts;
  }
}

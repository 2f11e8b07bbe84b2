package io.gradmatch.result;

import io.gradmatch.storage.Location;
import io.gradmatch.storage.ParquetFiles;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.SimpleGroup;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.PrimitiveType.PrimitiveTypeName;
import org.apache.parquet.schema.Type;
import org.apache.parquet.schema.Types;
import org.jspecify.annotations.Nullable;

/** The table of states or of predictions, as CSV or as a part of a Parquet folder. */
public enum PathTable {
  STATES("state", "time", "mean", "sd", "lower95", "upper95"),
  PREDICTIONS("name", "time", "observed", "mean", "lower95", "upper95");

  private static final String OBSERVED = "observed";
  private static final int NUMBERS = 5;

  /** With commas between. */
  private final String titles;

  /**
   * The rows of one name. The first numbers are the times, and only an observed value may be NaN.
   */
  public record Rows(
      int experiment, String name, Map<String, String> tableRows, List<double[]> numbers) {
    public static Rows of(Labels labels, StatePath path) {
      return new Rows(
          path.experiment(),
          labels.model().pathName(path.state()),
          path.state() < labels.model().states().size()
              ? labels.model().states().familyOf(path.state()).rows(path.state())
              : Map.of(),
          List.of(path.times(), path.mean(), path.sd(), path.lower(), path.upper()));
    }

    public static Rows of(Labels labels, Prediction column) {
      return new Rows(
          column.experiment(),
          labels.model().quantities().names().name(column.quantity()),
          labels.model().quantities().names().familyOf(column.quantity()).rows(column.quantity()),
          List.of(
              column.times(), column.observed(), column.mean(), column.lower(), column.upper()));
    }

    public int size() {
      return numbers.get(0).length;
    }
  }

  PathTable(String... titles) {
    this.titles = String.join(",", titles);
  }

  /** "states.csv", say. */
  public String file(String extension) {
    return name().toLowerCase(Locale.ROOT) + "." + extension;
  }

  public List<String> columns(Labels labels) {
    List<String> columns =
        new ArrayList<>(
            List.of(((labels.hasExperiments() ? "experiment," : "") + titles).split(",", -1)));
    if (labels.calendar().hasDates()) {
      columns.add("date");
    }
    // Spark ignores the case of a column's name.
    tables(labels)
        .forEach(
            table ->
                columns.add(
                    columns.stream().anyMatch(table::equalsIgnoreCase) ? table + "_label" : table));
    return columns;
  }

  /** The titles of the columns that hold numbers. */
  public List<String> numbers() {
    return List.of(titles.split(",", -1)).subList(1, 1 + NUMBERS);
  }

  /** Whether a column of this number holds numbers. */
  public boolean isNumeric(Labels labels, int column) {
    int own = column - (labels.hasExperiments() ? 1 : 0);
    return own > 0 && own <= NUMBERS;
  }

  private List<String> tables(Labels labels) {
    return Labels.tables(
        this == STATES ? labels.model().states() : labels.model().quantities().names());
  }

  /** The cells of one row: texts, numbers, and null for a blank. */
  public Function<Rows, IntFunction<List<@Nullable Object>>> cells(Labels labels) {
    List<String> tables = tables(labels);
    return rows ->
        row -> {
          List<@Nullable Object> cells = new ArrayList<>();
          if (labels.hasExperiments()) {
            cells.add(labels.experiments().get(rows.experiment()));
          }
          cells.add(rows.name());
          for (int column = 0; column < NUMBERS; column++) {
            double value = rows.numbers().get(column)[row];
            cells.add(isBlank(column, value) ? null : value);
          }
          if (labels.calendar().hasDates()) {
            cells.add(labels.calendar().date(rows.experiment(), rows.numbers().get(0)[row]));
          }
          tables.forEach(table -> cells.add(rows.tableRows().get(table)));
          return cells;
        };
  }

  private boolean isBlank(int column, double value) {
    return this == PREDICTIONS && column == 1 && Double.isNaN(value);
  }

  /** Without a header. */
  public byte[] csv(Labels labels, List<Rows> all) {
    ByteArrayOutputStream bytes =
        new ByteArrayOutputStream(all.stream().mapToInt(rows -> 110 * rows.size()).sum());
    Csv csv = new Csv(bytes);
    List<String> tables = tables(labels);
    double[] times = {};
    List<String> timeCells = List.of();
    for (Rows rows : all) {
      if (!Arrays.equals(times, rows.numbers().get(0))) {
        times = rows.numbers().get(0);
        timeCells = Arrays.stream(times).mapToObj(Csv::format).toList();
      }
      String name =
          (labels.hasExperiments()
                  ? Csv.escape(labels.experiments().get(rows.experiment())) + ","
                  : "")
              + Csv.escape(rows.name());
      List<String> tableRows =
          tables.stream()
              .map(table -> Csv.escape(rows.tableRows().getOrDefault(table, "")))
              .toList();
      for (int i = 0; i < times.length; i++) {
        csv.ready(name).ready(timeCells.get(i));
        for (int column = 1; column < rows.numbers().size(); column++) {
          double value = rows.numbers().get(column)[i];
          csv.ready(isBlank(column, value) ? "" : Csv.format(value));
        }
        if (labels.calendar().hasDates()) {
          csv.ready(labels.calendar().date(rows.experiment(), times[i]));
        }
        tableRows.forEach(csv::ready);
        csv.endRow();
      }
    }
    return bytes.toByteArray();
  }

  public void writeParquet(Location file, Labels labels, Stream<Rows> all) {
    List<String> columns = columns(labels);
    int firstOfTables = columns.size() - tables(labels).size();
    List<Type> fields = new ArrayList<>();
    for (String name : columns) {
      Type.Repetition repetition =
          name.equals(OBSERVED) || fields.size() >= firstOfTables
              ? Type.Repetition.OPTIONAL
              : Type.Repetition.REQUIRED;
      fields.add(
          isNumeric(labels, fields.size())
              ? Types.primitive(PrimitiveTypeName.DOUBLE, repetition).named(name)
              : Types.primitive(PrimitiveTypeName.BINARY, repetition)
                  .as(LogicalTypeAnnotation.stringType())
                  .named(name));
    }
    MessageType schema = new MessageType(name().toLowerCase(Locale.ROOT), fields);
    Function<Rows, IntFunction<List<@Nullable Object>>> cells = cells(labels);
    ParquetFiles.write(
        file,
        schema,
        sink ->
            all.flatMap(rows -> IntStream.range(0, rows.size()).mapToObj(cells.apply(rows)))
                .forEachOrdered(row -> sink.accept(group(schema, row))));
  }

  private static Group group(MessageType schema, List<@Nullable Object> cells) {
    Group row = new SimpleGroup(schema);
    for (int column = 0; column < cells.size(); column++) {
      if (cells.get(column) instanceof Double number) {
        row.add(column, number.doubleValue());
      } else if (cells.get(column) instanceof String text) {
        row.add(column, text);
      }
    }
    return row;
  }
}

package io.gradmatch.result;

import io.gradmatch.storage.Location;
import io.gradmatch.storage.ParquetFiles;
import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.SimpleGroup;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.MessageTypeParser;

/** The table of states or of predictions, as CSV or as a part of a Parquet folder. */
public enum PathTable {
  STATES("state", "time", "mean", "sd", "lower95", "upper95"),
  PREDICTIONS("name", "time", "observed", "mean", "lower95", "upper95");

  private static final String OBSERVED = "observed";

  /** With commas between. */
  private final String titles;

  /**
   * The rows of one name. The first numbers are the times, and only an observed value may be NaN.
   */
  public record Rows(int experiment, String name, List<double[]> numbers) {
    public static Rows of(Labels labels, StatePath path) {
      return new Rows(
          path.experiment(),
          labels.model().pathName(path.state()),
          List.of(path.times(), path.mean(), path.sd(), path.lower(), path.upper()));
    }

    public static Rows of(Labels labels, Prediction column) {
      return new Rows(
          column.experiment(),
          labels.model().quantities().names().name(column.quantity()),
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
    return List.of(((labels.hasExperiments() ? "experiment," : "") + titles).split(",", -1));
  }

  private boolean isBlank(int column, double value) {
    return this == PREDICTIONS && column == 1 && Double.isNaN(value);
  }

  /** Without a header. */
  public byte[] csv(Labels labels, List<Rows> all) {
    ByteArrayOutputStream bytes =
        new ByteArrayOutputStream(all.stream().mapToInt(rows -> 110 * rows.size()).sum());
    Csv csv = new Csv(bytes);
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
      for (int i = 0; i < times.length; i++) {
        csv.ready(name).ready(timeCells.get(i));
        for (int column = 1; column < rows.numbers().size(); column++) {
          double value = rows.numbers().get(column)[i];
          csv.ready(isBlank(column, value) ? "" : Csv.format(value));
        }
        csv.endRow();
      }
    }
    return bytes.toByteArray();
  }

  public void writeParquet(Location file, Labels labels, Stream<Rows> all) {
    List<String> columns = columns(labels);
    int first = labels.hasExperiments() ? 1 : 0;
    MessageType schema =
        MessageTypeParser.parseMessageType(
            columns.stream()
                .map(
                    name ->
                        columns.indexOf(name) <= first
                            ? "required binary " + name + " (STRING);"
                            : (name.equals(OBSERVED) ? "optional" : "required")
                                + " double "
                                + name
                                + ";")
                .collect(
                    Collectors.joining(
                        " ", "message " + name().toLowerCase(Locale.ROOT) + " { ", " }")));
    ParquetFiles.write(
        file,
        schema,
        sink ->
            all.forEachOrdered(
                rows -> {
                  for (int i = 0; i < rows.size(); i++) {
                    Group row = new SimpleGroup(schema);
                    if (labels.hasExperiments()) {
                      row.add(0, labels.experiments().get(rows.experiment()));
                    }
                    row.add(first, rows.name());
                    for (int column = 0; column < rows.numbers().size(); column++) {
                      if (!isBlank(column, rows.numbers().get(column)[i])) {
                        row.add(first + 1 + column, rows.numbers().get(column)[i]);
                      }
                    }
                    sink.accept(row);
                  }
                }));
  }
}

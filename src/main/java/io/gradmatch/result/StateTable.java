package io.gradmatch.result;

import io.gradmatch.storage.Location;
import io.gradmatch.storage.ParquetFiles;
import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.SimpleGroup;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.MessageTypeParser;

/** The table of states, as CSV or as a part of a Parquet folder. */
public final class StateTable {
  private static final List<String> NUMBERS = List.of("time", "mean", "sd", "lower95", "upper95");

  private StateTable() {}

  public static List<String> columns(Labels labels) {
    return Stream.concat(
            labels.hasExperiments() ? Stream.of("experiment", "state") : Stream.of("state"),
            NUMBERS.stream())
        .toList();
  }

  /** The rows of some paths, without a header. */
  public static byte[] csvRows(Labels labels, List<StatePath> paths) {
    ByteArrayOutputStream bytes =
        new ByteArrayOutputStream(paths.stream().mapToInt(path -> 110 * path.times().length).sum());
    Csv csv = new Csv(bytes);
    double[] times = {};
    List<String> timeCells = List.of();
    for (StatePath path : paths) {
      if (!Arrays.equals(times, path.times())) {
        times = path.times();
        timeCells = Arrays.stream(times).mapToObj(Csv::format).toList();
      }
      String name =
          (labels.hasExperiments()
                  ? Csv.escape(labels.experiments().get(path.experiment())) + ","
                  : "")
              + Csv.escape(labels.model().states().name(path.state()));
      for (int i = 0; i < times.length; i++) {
        csv.ready(name)
            .ready(timeCells.get(i))
            .number(path.mean()[i])
            .number(path.sd()[i])
            .number(path.lower()[i])
            .number(path.upper()[i])
            .endRow();
      }
    }
    return bytes.toByteArray();
  }

  public static void writeParquet(Location file, Labels labels, Stream<StatePath> paths) {
    MessageType schema =
        MessageTypeParser.parseMessageType(
            columns(labels).stream()
                .map(
                    name ->
                        NUMBERS.contains(name)
                            ? "required double " + name + ";"
                            : "required binary " + name + " (STRING);")
                .collect(Collectors.joining(" ", "message states { ", " }")));
    int first = labels.hasExperiments() ? 1 : 0;
    ParquetFiles.write(
        file,
        schema,
        rows ->
            paths.forEachOrdered(
                path -> {
                  String name = labels.model().states().name(path.state());
                  List<double[]> numbers =
                      List.of(path.times(), path.mean(), path.sd(), path.lower(), path.upper());
                  for (int i = 0; i < path.times().length; i++) {
                    Group row = new SimpleGroup(schema);
                    if (labels.hasExperiments()) {
                      row.add(0, labels.experiments().get(path.experiment()));
                    }
                    row.add(first, name);
                    for (int column = 0; column < numbers.size(); column++) {
                      row.add(first + 1 + column, numbers.get(column)[i]);
                    }
                    rows.accept(row);
                  }
                }));
  }
}

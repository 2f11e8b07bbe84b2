package io.gradmatch.run;

import io.gradmatch.linalg.Span;
import io.gradmatch.result.Csv;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.ParquetFiles;
import io.gradmatch.support.Parallel;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.SimpleGroup;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.PrimitiveType.PrimitiveTypeName;
import org.apache.parquet.schema.Type;
import org.apache.parquet.schema.Types;

/**
 * Writes series as a wide CSV file, or as a folder of long Parquet files.
 *
 * @param labelColumn empty where there are no experiments
 */
public record SeriesTable(String labelColumn, String timeColumn) {
  private static final int ROWS_IN_PART = 250_000;

  /** One series. */
  public record Entry(String label, String name, double[] times, double[] values) {}

  public void write(Location target, Format format, List<Entry> entries) {
    if (format == Format.CSV) {
      target.write(out -> writeWide(new Csv(out), entries));
      return;
    }
    List<Entry[]> parts =
        Span.cut(entries.size(), Math.max(1, ROWS_IN_PART / entries.get(0).times().length)).stream()
            .map(span -> entries.subList(span.from(), span.to()).toArray(Entry[]::new))
            .toList();
    ParquetParts.publish(target, Parallel.map(parts, part -> writeLong(target, part)));
  }

  public void writeWide(Csv csv, List<Entry> entries) {
    Map<String, List<Entry>> byLabel =
        entries.stream()
            .collect(Collectors.groupingBy(Entry::label, LinkedHashMap::new, Collectors.toList()));
    csv.header(
        Stream.concat(
                Stream.of(labelColumn, timeColumn).filter(name -> !name.isEmpty()),
                byLabel.values().iterator().next().stream().map(Entry::name))
            .toList());
    for (List<Entry> columns : byLabel.values()) {
      Stream<double[]> times = columns.stream().map(Entry::times).distinct();
      for (double time : Samples.sortedDistinct(times.flatMapToDouble(Arrays::stream).toArray())) {
        if (!labelColumn.isEmpty()) {
          csv.text(columns.get(0).label());
        }
        csv.number(time);
        for (Entry column : columns) {
          int at = Arrays.binarySearch(column.times(), time);
          csv.ready(at < 0 ? "" : Csv.format(column.values()[at]));
        }
        csv.endRow();
      }
    }
  }

  /** Returns the name of the file, which is yet to be published. */
  String writeLong(Location folder, Entry[] entries) {
    Function<String, Type> text =
        Types.required(PrimitiveTypeName.BINARY).as(LogicalTypeAnnotation.stringType())::named;
    Function<String, Type> number = Types.required(PrimitiveTypeName.DOUBLE)::named;
    List<Type> fields =
        List.of(
            text.apply(labelColumn),
            number.apply("time"),
            text.apply("name"),
            number.apply("value"));
    MessageType schema =
        new MessageType(
            "observations", fields.subList(labelColumn.isEmpty() ? 1 : 0, fields.size()));
    String name = ParquetParts.attempt();
    ParquetFiles.write(
        folder.child(name),
        schema,
        rows -> {
          for (Entry entry : entries) {
            for (int i = 0; i < entry.times().length; i++) {
              Group row =
                  new SimpleGroup(schema)
                      .append("time", entry.times()[i])
                      .append("name", entry.name())
                      .append("value", entry.values()[i]);
              rows.accept(labelColumn.isEmpty() ? row : row.append(labelColumn, entry.label()));
            }
          }
        });
    return name;
  }
}

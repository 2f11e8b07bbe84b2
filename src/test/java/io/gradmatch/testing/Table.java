package io.gradmatch.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.univocity.parsers.csv.CsvParser;
import com.univocity.parsers.csv.CsvParserSettings;
import io.gradmatch.support.Samples;
import java.nio.file.Path;
import java.util.List;

/** A CSV file that gradmatch wrote, read by univocity. */
public record Table(List<String> header, List<String[]> rows) {
  public static Table read(Path file) {
    CsvParserSettings settings = new CsvParserSettings();
    settings.setMaxColumns(30_000);
    List<String[]> all = new CsvParser(settings).parseAll(file.toFile(), UTF_8);
    return new Table(List.of(all.get(0)), all.subList(1, all.size()));
  }

  public Table where(String column, String value) {
    return new Table(
        header, rows.stream().filter(row -> row[header.indexOf(column)].equals(value)).toList());
  }

  public List<String> texts(String column) {
    return rows.stream().map(row -> row[header.indexOf(column)]).toList();
  }

  public double[] numbers(String column) {
    return texts(column).stream().mapToDouble(Double::parseDouble).toArray();
  }

  /** The value in the row at this time. */
  public double at(double time, String column) {
    int row = Samples.nearest(numbers("time"), time);
    assertThat(numbers("time")[row]).isCloseTo(time, within(1e-9));
    return numbers(column)[row];
  }
}

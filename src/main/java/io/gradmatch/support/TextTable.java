package io.gradmatch.support;

import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Columns for a terminal: the first set to the left, the others to the right. */
public final class TextTable {
  private TextTable() {}

  public static String of(List<String> header, List<List<String>> rows) {
    List<List<String>> all =
        Stream.concat(Stream.of(header), rows.stream())
            .map(row -> row.stream().map(Words::printable).toList())
            .toList();
    int[] widths =
        IntStream.range(0, header.size())
            .map(
                column ->
                    all.stream().mapToInt(row -> row.get(column).length()).max().orElseThrow())
            .toArray();
    StringBuilder text = new StringBuilder();
    for (List<String> row : all) {
      String line =
          IntStream.range(0, widths.length)
              .mapToObj(
                  column -> {
                    String padding = " ".repeat(widths[column] - row.get(column).length());
                    return column == 0 ? row.get(column) + padding : padding + row.get(column);
                  })
              .collect(Collectors.joining("  "));
      text.append(line.stripTrailing()).append('\n');
    }
    return text.toString();
  }
}

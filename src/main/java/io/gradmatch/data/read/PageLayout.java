package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import java.io.Serializable;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where a table lies in a text file or a sheet.
 *
 * @param line the header's, counted from 1
 * @param lastLine that of the last row of the header
 * @param headerRows the cells of those rows
 * @param above the lines before the header that are not blank
 * @param numbersAbove the first of those that holds several numbers, or 0
 * @param across null if the times run down a column
 */
record PageLayout(
    long line,
    long lastLine,
    List<List<String>> headerRows,
    List<Long> above,
    long numbersAbove,
    Comments comments,
    @Nullable TimesAcross across)
    implements Serializable {
  static PageLayout of(List<Row> rows, HeaderSearch.Found found, List<Row> below) {
    List<Row> above =
        rows.stream().filter(row -> row.line() < found.top().line() && !row.isBlank()).toList();
    return new PageLayout(
        found.top().line(),
        found.lastLine(),
        Stream.concat(Stream.of(found.top()), found.lower().stream()).map(Row::cells).toList(),
        above.stream().map(Row::line).toList(),
        above.stream()
            .filter(
                row -> !row.isMarked() && row.cells().stream().filter(Cells::isNumber).count() > 1)
            .mapToLong(Row::line)
            .findFirst()
            .orElse(0),
        Comments.among(below),
        found.across());
  }

  /** As in files that were joined end to end. */
  boolean repeatsHeader(List<?> cells) {
    for (List<String> row : headerRows) {
      int same = 0;
      while (same < row.size() && Cells.clean(Cells.at(cells, same)).equals(row.get(same))) {
        same++;
      }
      if (same == row.size()) {
        return true;
      }
    }
    return false;
  }
}

package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import java.util.List;

/**
 * The first rows below a header, as text. They show what a name cannot.
 *
 * @param isWhole whether there are no other rows, in this file or another part of its table
 */
record Sample(List<List<String>> rows, boolean isWhole) {
  static final int MAX_ROWS = 2000;
  static final int MAX_CELLS = 50_000;

  /** How many rows of this width are enough. */
  static int rowsFor(int width) {
    return Math.max(8, Math.min(MAX_ROWS, MAX_CELLS / Math.max(1, width)));
  }

  static List<String> text(List<?> cells) {
    return cells.stream().map(Cells::clean).toList();
  }

  /** A row that ends early gives an empty cell. */
  List<String> column(int column) {
    return rows.stream()
        .map(row -> column >= 0 && column < row.size() ? row.get(column) : "")
        .toList();
  }
}

package io.gradmatch.data.read;

import java.util.List;

/**
 * A row from the top of a table, as text.
 *
 * @param line counted from 1
 * @param lastLine later than the first where a quoted cell holds a line break
 * @param isMarked whether it starts with #, as a comment does
 */
record Row(long line, long lastLine, List<String> cells, boolean isMarked) {
  Row(long line, List<String> cells) {
    this(line, line, cells, false);
  }

  boolean isBlank() {
    return cells.stream().allMatch(String::isEmpty);
  }

  String cell(int column) {
    return column < cells.size() ? cells.get(column) : "";
  }
}

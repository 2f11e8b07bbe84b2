package io.gradmatch.data.read;

import java.util.Iterator;
import java.util.Optional;
import java.util.function.Predicate;

/** Joins the lines of a row in which a quoted cell holds line breaks. Each becomes a space. */
final class QuotedLines {
  static final String NOT_CLOSED =
      "a quote opens here and is not closed. Close it, or double it if it is part of the text.";

  private static final int MAX_LINES_IN_CELL = 200;

  private QuotedLines() {}

  /**
   * The row that begins with a line, or nothing if its quote is a stray one that would swallow
   * rows.
   *
   * @param isRow whether a line is a whole row by itself
   */
  static Optional<String> join(
      String start, Iterator<String> lines, Delimiter delimiter, Predicate<String> isRow) {
    String row = start;
    for (int count = 0; delimiter.endsInQuotes(row); count++) {
      String next = lines.hasNext() ? lines.next() : null;
      if (next == null
          || count == MAX_LINES_IN_CELL
          || delimiter.breaksQuotes(next)
          || (isRow.test(next) && isRow.test(withoutLastQuote(start)))) {
        return Optional.empty();
      }
      row = row + " " + next;
    }
    return Optional.of(row);
  }

  private static String withoutLastQuote(String line) {
    return new StringBuilder(line).deleteCharAt(line.lastIndexOf('"')).toString();
  }
}

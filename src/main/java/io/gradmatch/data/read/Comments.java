package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import java.io.Serializable;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Tells a label that starts with # from a row that somebody has put # before.
 *
 * @param shapes of the first cells of other rows, with any number as 0
 */
record Comments(Set<String> shapes) implements Serializable {
  static Comments among(List<Row> rows) {
    return new Comments(
        rows.stream()
            .filter(row -> !row.isMarked())
            .map(row -> shape(row.cell(0)))
            .collect(Collectors.toSet()));
  }

  private static String shape(String cell) {
    return Cells.isNumber(cell) ? "0" : cell.replaceAll("\\d+", "0");
  }

  /**
   * A spreadsheet puts a comment that holds the separator in quotes. Its errors are no comments.
   */
  static boolean isMarked(String line) {
    String text = line.stripLeading();
    return (text.startsWith("#") || text.startsWith("\"#"))
        && !text.matches("(?s)\"?#(N/A|VALUE!|REF!|DIV/0!|NUM!|NAME\\?).*");
  }

  /** In "#3", the sign means "number". */
  static boolean isNumbered(String cell) {
    return cell.length() > 1 && cell.charAt(0) == '#' && Character.isDigit(cell.charAt(1));
  }

  /** "#w3" is a label, unless the other rows have labels like "w3". */
  boolean isLabel(String cell) {
    return isNumbered(cell)
        || (cell.matches("(?s)#[^#\\s].*") && !shapes.contains(shape(cell.substring(1))));
  }
}

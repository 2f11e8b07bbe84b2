package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;

/** What the rows below a table look like. */
final class Footer {
  private static final Pattern STATISTIC =
      Pattern.compile(
          "(?i)((grand|sub) ?)?(totals?|sums?|mean|average|avg|median|sd|se|sem|stde?v|std\\.?"
              + " ?dev\\.?"
              + "|%?cv%?|min|minimum|max|maximum|count|summe|gesamt|mittelwert|moyenne):?");

  private Footer() {}

  /** The rows without those at their end that are titled. */
  static List<Row> above(List<Row> rows) {
    int end = rows.size();
    Set<String> titles = new HashSet<>();
    while (end > 1
        && isTitled(rows.get(end - 1).cells())
        && titles.add(title(rows.get(end - 1).cells()))) {
      end--;
    }
    return rows.subList(0, end);
  }

  /** The first column that is not empty, or the number of cells. */
  static int titleColumn(List<?> cells) {
    int column = 0;
    while (column < cells.size()
        && !(cells.get(column) instanceof Double)
        && Cells.clean(cells.get(column)).isEmpty()) {
      column++;
    }
    return column;
  }

  static String title(List<?> cells) {
    return Cells.clean(Cells.at(cells, titleColumn(cells)));
  }

  /** Whether a row starts with the name of a statistic, such as "Total". */
  static boolean isTitled(List<?> cells) {
    String title = title(cells);
    return title.length() > 1
        && !Character.isDigit(title.charAt(0))
        && STATISTIC.matcher(title).matches();
  }

  /** Whether a cell is words, and so neither a mistyped time, such as l5, nor a formula. */
  static boolean isWords(String cell) {
    return !Cells.isMissing(cell)
        && !cell.matches("(?s)[-+<>~.]?\\d.*|=.*|#[A-Z/0]+[!?]")
        && (cell.chars().noneMatch(Character::isDigit)
            || cell.chars().filter(Character::isLetter).count() > 2
            || cell.contains("="));
  }
}

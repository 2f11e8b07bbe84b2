package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.regex.Pattern;
import org.hipparchus.stat.StatUtils;

/** What the rows below a table look like. */
final class Footer {
  /** The rows above a footer that are kept to check it. */
  static final int MAX_CHECKED = 10_000;

  /** What a title can name. A least or a greatest value is a copy, and is not rounded. */
  private record Statistic(
      Pattern plain, Pattern any, ToDoubleFunction<double[]> value, boolean isCopy) {}

  private static final List<Statistic> STATISTICS =
      List.of(
          named(
              "((grand|sub) ?)?(totals?|sums)|(grand|sub) ?sum|summe|gesamt",
              "sum",
              StatUtils::sum),
          named("mean|average|avg|mittelwert|moyenne", "", StatUtils::mean),
          named("median", "", values -> StatUtils.percentile(values, 50)),
          named("stde?v|std\\.? ?dev\\.?", "sd", values -> Math.sqrt(StatUtils.variance(values))),
          named("", "se|sem", values -> Math.sqrt(StatUtils.variance(values) / values.length)),
          named(
              "%cv|cv%",
              "cv", values -> 100 * Math.sqrt(StatUtils.variance(values)) / StatUtils.mean(values)),
          named("minimum", "min", StatUtils::min),
          named("maximum", "max", StatUtils::max),
          named("count", "", values -> values.length));

  /** The words of the second pattern are also countries, people and the like. */
  private static Statistic named(
      String plain, String alsoLabels, ToDoubleFunction<double[]> value) {
    return new Statistic(
        Pattern.compile("(?i)(" + plain + "):?"),
        Pattern.compile("(?i)(" + plain + "|" + alsoLabels + "):?"),
        value,
        alsoLabels.matches("min|max"));
  }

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

  private static Optional<Statistic> statistic(List<?> cells) {
    String title = title(cells);
    return title.length() < 2 || Character.isDigit(title.charAt(0))
        ? Optional.empty()
        : STATISTICS.stream().filter(each -> each.any.matcher(title).matches()).findFirst();
  }

  /** Whether a row starts with the name of a statistic, such as "Total". */
  static boolean isTitled(List<?> cells) {
    return statistic(cells).isPresent();
  }

  /**
   * Whether a row that could be data is the statistic that its title names, of the rows above. Its
   * numbers decide, to their last digit; the title alone never does.
   *
   * @param columns those that hold values
   * @param error is thrown where the title says so, and the numbers do not
   */
  static boolean summarizes(
      List<?> cells,
      List<? extends List<?>> above,
      int[] columns,
      Function<String, BadInputException> error) {
    Optional<Statistic> statistic = statistic(cells).filter(any -> !above.isEmpty());
    int[] filled =
        Arrays.stream(columns)
            .filter(
                column ->
                    statistic.isPresent() && Cells.isNumber(Cells.clean(Cells.at(cells, column))))
            .toArray();
    long agreeing =
        Arrays.stream(filled)
            .filter(
                column ->
                    agrees(statistic.orElseThrow(), Cells.clean(cells.get(column)), above, column))
            .count();
    boolean isPlain =
        statistic.filter(named -> named.plain.matcher(title(cells)).matches()).isPresent();
    if (isPlain && agreeing == 0 && filled.length > 0) {
      throw error.apply(
          "the row "
              + Words.quote(title(cells))
              + " is named like a statistic of the rows above, but its numbers are not that. Remove"
              + " it, or if it is data, give it another label.");
    }
    return isPlain || (agreeing > 0 && agreeing == filled.length);
  }

  private static boolean agrees(
      Statistic statistic, String cell, List<? extends List<?>> above, int column) {
    double[] values =
        above.stream()
            .mapToDouble(row -> Cells.likelyNumber(Cells.clean(Cells.at(row, column))))
            .filter(Double::isFinite)
            .toArray();
    double written = Cells.likelyNumber(cell);
    double digit =
        Math.pow(10, -Math.max(0, BigDecimal.valueOf(written).stripTrailingZeros().scale()));

    return Math.abs(statistic.value.applyAsDouble(values) - written)
        <= (statistic.isCopy ? 0 : digit / 2 + 1e-2 * Math.abs(written));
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

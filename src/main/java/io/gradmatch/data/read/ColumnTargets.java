package io.gradmatch.data.read;

import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.IntSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Decides which columns hold each quantity or input. The title that is closest to the model's name
 * wins, so "conc_mean" counts only where there is neither "conc" nor "conc_1" and "conc_2".
 */
record ColumnTargets(String place, List<ColumnTitle> titles, Names names) {
  /** For each column, its target as {@link Names#target} gives it. */
  int[] among(IntPredicate eligible) {
    Map<Integer, List<Integer>> claims = new LinkedHashMap<>();
    for (int column = 0; column < titles.size(); column++) {
      int target = names.target(titles.get(column).stem());
      if (target != Names.UNKNOWN && eligible.test(column)) {
        claims.computeIfAbsent(target, first -> new ArrayList<>()).add(column);
      }
    }
    int[] targets = new int[titles.size()];
    Arrays.fill(targets, Names.UNKNOWN);
    claims.forEach(
        (target, columns) -> {
          List<Integer> chosen = closest(target, columns);
          requireAlike(target, chosen);
          chosen.forEach(column -> targets[column] = target);
        });
    return targets;
  }

  private List<Integer> where(List<Integer> columns, Predicate<ColumnTitle> test) {
    return columns.stream().filter(column -> test.test(titles.get(column))).toList();
  }

  private List<Integer> closest(int target, List<Integer> columns) {
    List<Integer> single = where(columns, title -> title.replicate() < 0 && !title.isMean());
    List<Integer> plain =
        firstOf(
            where(single, title -> names.isExact(title.written())),
            where(single, title -> title.written().equals(title.stem())),
            single);
    if (target < 0) {
      return plain;
    }
    List<Integer> numbered = where(columns, title -> title.replicate() >= 0 && !title.isMean());
    if (plain.isEmpty()) {
      // A unit of 1, or a lone replicate, in a row under the title.
      List<Integer> titled = where(numbered, title -> title.bare().equals(title.stem()));
      return areReplicates(numbered.stream().map(titles::get).toList())
              || (numbered.size() == 1 && titled.size() == 1)
          ? numbered
          : where(columns, ColumnTitle::isMean);
    }
    return continues(numbered) ? Stream.concat(plain.stream(), numbered.stream()).toList() : plain;
  }

  private static List<Integer> firstOf(List<Integer> best, List<Integer> next, List<Integer> last) {
    return !best.isEmpty() ? best : !next.isEmpty() ? next : last;
  }

  /** Replicates are counted off, though one may be lost. Wavelengths and doses are not. */
  static boolean areReplicates(List<ColumnTitle> numbered) {
    return numbered.size() > 1
        && numbered.stream().allMatch(title -> title.replicate() <= 2 * numbered.size() + 1);
  }

  /** Whether these are what pandas and R make of a repeated title: conc.1, or conc_2. */
  private boolean continues(List<Integer> numbered) {
    IntSummaryStatistics numbers =
        numbered.stream().mapToInt(column -> titles.get(column).replicate()).summaryStatistics();
    // A single x_2 is as likely to be something else.
    String form = numbers.getMin() == 1 || numbered.size() == 1 ? ".*\\.\\d+" : ".*[_ ]\\d+";
    return numbers.getMin() <= 2
        && numbers.getMax() <= numbered.size() + 1
        && where(numbered, title -> title.written().matches(form)).equals(numbered);
  }

  private void requireAlike(int target, List<Integer> columns) {
    List<Integer> stated = target < 0 ? columns : where(columns, title -> !title.unit().isEmpty());
    for (int i = 1; i < stated.size(); i++) {
      ColumnTitle first = titles.get(stated.get(0));
      ColumnTitle other = titles.get(stated.get(i));
      if (target < 0 || !first.unitKey().equals(other.unitKey())) {
        throw new BadInputException(
            place
                + ": columns "
                + (stated.get(0) + 1)
                + " and "
                + (stated.get(i) + 1)
                + " are both "
                + names.name(target)
                + (target < 0
                    ? ", which is an input and so has one value at a time. Rename one."
                    : ", one as "
                        + Words.quote(first.unit())
                        + " and one as "
                        + Words.quote(other.unit())
                        + ". Rename the one that is not to be fitted, or give replicates the same"
                        + " title."));
      }
    }
  }
}

package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.Hints;
import io.gradmatch.model.Families;
import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * What each column of a table is. In the long form, {@code name} and {@code value} are columns; in
 * the wide form they are -1, and each column has a target. NONMEM's form is long, with dv as the
 * value and perhaps no name.
 *
 * @param targets for each column, as {@link Names#target} gives it
 * @param label the experiment's column, or -1
 * @param indexed the columns of families whose member each row names by its labels
 */
record Header(
    List<String> cells,
    int time,
    int label,
    int name,
    int value,
    int[] targets,
    SideColumns side,
    BitSet indexed)
    implements Serializable {
  private static final List<String> TIME_NAMES = List.of("time", "t", "day", "date", "year");

  boolean isLong() {
    return value >= 0;
  }

  boolean isNonmem() {
    return isLong() && cells.get(value).equalsIgnoreCase("dv");
  }

  private static boolean looksNonmem(List<String> cells, Names names) {
    return cells.size() < 100
        && position(cells, "dv") >= 0
        && names.target("dv") == Names.UNKNOWN
        && cells.stream().allMatch(cell -> names.target(cell) < 0);
  }

  static int position(List<String> cells, String wanted) {
    int exact = cells.indexOf(wanted);
    String folded = Families.fold(wanted);
    return exact >= 0
        ? exact
        : IntStream.range(0, cells.size())
            .filter(
                i -> Families.fold(cells.get(i)).replace(' ', '_').equals(folded.replace(' ', '_')))
            .findFirst()
            .orElse(-1);
  }

  private static boolean looksLong(List<String> cells, Names names) {
    return cells.size() < 100
        && position(cells, "name") >= 0
        && position(cells, "value") >= 0
        && !(names.isExact("name") && names.isExact("value"));
  }

  /** How much a row looks like the header. 0 if not at all. */
  static int score(List<String> cells, Names names) {
    if (cells.size() < 2) {
      return 0;
    }
    int known =
        looksLong(cells, names) || looksNonmem(cells, names)
            ? 4
            : (int)
                cells.stream()
                    .limit(200)
                    .filter(
                        cell ->
                            names.target(cell) != Names.UNKNOWN
                                || names.overTables(cell).isPresent())
                    .count();
    boolean timed =
        cells.stream().limit(200).anyMatch(cell -> TIME_NAMES.contains(Families.fold(cell)));
    return known == 0 ? 0 : 2 * known + (timed ? 1 : 0);
  }

  /**
   * Reads a header.
   *
   * @param place such as "data.csv:3"
   */
  static Header of(String place, List<String> cells, Model model, Names names, Hints hints) {
    boolean isLong = looksLong(cells, names);
    int label = model.experimentColumn().map(column -> position(cells, column)).orElse(-1);
    int time = timeColumn(place, cells, label, names, hints);
    int[] targets = new int[cells.size()];
    Arrays.fill(targets, Names.UNKNOWN);
    boolean nonmem = !isLong && looksNonmem(cells, names);
    int name = isLong || nonmem ? position(cells, nonmem ? "dvid" : "name") : -1;
    int value = isLong || nonmem ? position(cells, nonmem ? "dv" : "value") : -1;
    SideColumns side = SideColumns.of(cells, model, names);
    if (time == name || time == value || side.holds(time)) {
      throw noTime(place);
    }
    if (nonmem && name < 0 && names.observable().size() > 1) {
      throw new BadInputException(
          place
              + ": dv could measure any of "
              + Words.list(names.observable())
              + ". Add a column dvid that names it, or keep one observe line.");
    }
    Map<Integer, Integer> columnOf = new HashMap<>();
    BitSet indexed = new BitSet();
    for (int column = 0; column < cells.size(); column++) {
      String cell = cells.get(column);
      int target = names.target(cell);
      boolean beside =
          target < 0
              && target != Names.UNKNOWN
              && (model.isDose(~target) || model.isConstant(~target));
      if (column != time
          && column != label
          && !isIndex(cells, column, time, names)
          && (!isLong || beside)) {
        assign(place, cells, column, names, columnOf);
        requireUnambiguous(place, cell, names);
        indexed.set(
            column,
            target == Names.UNKNOWN && cell.indexOf('[') < 0 && names.overTables(cell).isPresent());
      }
    }
    columnOf.forEach((target, column) -> targets[column] = target);
    return new Header(cells, time, label, name, value, targets, side, indexed);
  }

  /** R calls the index column of a file that it has read and saved again X. */
  private static boolean isIndex(List<String> cells, int column, int time, Names names) {
    return column == 0 && time > 0 && cells.get(0).equals("X") && !names.isExact("X");
  }

  static void requireUnambiguous(String place, String name, Names names) {
    if (names.target(name) == Names.UNKNOWN) {
      names.requireLabels(() -> place, name);
    }
    if (names.target(name) == Names.UNKNOWN
        && name.length() < 1000
        && names.alike(name).length > 1) {
      throw new BadInputException(
          place
              + ": "
              + Words.quote(name)
              + " could be any of "
              + Words.list(Arrays.stream(names.alike(name)).mapToObj(names::name).toList())
              + ". Spell it as the model does.");
    }
  }

  private static void assign(
      String place, List<String> cells, int column, Names names, Map<Integer, Integer> columnOf) {
    int target = names.target(cells.get(column));
    Integer earlier = columnOf.get(target);
    if (earlier != null && names.isExact(cells.get(earlier)) == names.isExact(cells.get(column))) {
      throw new BadInputException(
          place
              + ": columns "
              + (earlier + 1)
              + " and "
              + (column + 1)
              + " are both "
              + names.name(target)
              + ". Rename one; replicates go in rows of their own, with the same time.");
    }
    if (target != Names.UNKNOWN && (earlier == null || names.isExact(cells.get(column)))) {
      columnOf.put(target, column);
    }
  }

  private static int timeColumn(
      String place, List<String> cells, int label, Names names, Hints hints) {
    String chosen = hints.timeColumn();
    if (chosen != null) {
      int found = position(cells, Cells.clean(chosen));
      if (found < 0) {
        throw new BadInputException(
            place
                + ": there is no column "
                + Words.quote(chosen)
                + " for --time-column."
                + Words.suggestion(chosen, cells)
                + " The columns are "
                + Words.list(cells.stream().map(Words::quote).toList())
                + ".");
      }
      return found;
    }
    IntPredicate free = column -> column != label && !names.isExact(cells.get(column));
    // A unit or a plural does not hide the name: "Time (h)", "days".
    for (String suffix : List.of("", "s?(\\s*[(\\[].*|[_ /].{1,8})?")) {
      for (String name : TIME_NAMES) {
        Pattern pattern = Pattern.compile(name + suffix, Pattern.CASE_INSENSITIVE);
        int[] found =
            IntStream.range(0, cells.size())
                .filter(column -> pattern.matcher(cells.get(column)).matches())
                .filter(free)
                .filter(
                    column ->
                        suffix.isEmpty()
                            || (name.length() > 1
                                && names.target(cells.get(column)) == Names.UNKNOWN))
                .toArray();
        if (found.length > 1 && cells.get(found[0]).equals(cells.get(found[1]))) {
          throw new BadInputException(
              place
                  + ": columns "
                  + (found[0] + 1)
                  + " and "
                  + (found[1] + 1)
                  + " are both "
                  + Words.quote(cells.get(found[0]))
                  + ". Keep one time column, and give each time a row.");
        }
        if (found.length > 0) {
          return found[0];
        }
      }
    }
    int[] first =
        IntStream.range(0, cells.size()).filter(column -> column != label).limit(2).toArray();
    boolean afterIndex =
        first.length > 1
            && isUnnamed(cells.get(first[0]))
            && names.target(cells.get(first[1])) == Names.UNKNOWN
            && !isUnnamed(cells.get(first[1]));
    int column = first[afterIndex ? 1 : 0];
    if (names.target(cells.get(column)) != Names.UNKNOWN) {
      throw noTime(place);
    }
    return column;
  }

  private static BadInputException noTime(String place) {
    return new BadInputException(
        place
            + ": no column is the time. Name one 'time', put it first, or choose it with"
            + " --time-column.");
  }

  /** As R and pandas leave the column of row numbers. */
  static boolean isUnnamed(String cell) {
    return cell.isEmpty() || cell.matches("Unnamed: \\d+|\\.\\.\\.\\d+");
  }

  boolean isUsed(int column) {
    return column == time
        || column == label
        || column == name
        || column == value
        || targets[column] != Names.UNKNOWN
        || indexed.get(column)
        || side.holds(column);
  }

  /** The columns that hold numbers. */
  IntStream numeric() {
    return IntStream.range(0, cells.size())
        .filter(
            column ->
                column == time
                    || column == value
                    || targets[column] != Names.UNKNOWN
                    || indexed.get(column));
  }
}

package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.Hints;
import io.gradmatch.data.files.Partition;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A table with a column for each time, and a row for each quantity. It is read as the long form: a
 * cell becomes a row with the time, the name, the value, and the cells that describe its row.
 *
 * @param times by column; empty for those that describe the rows
 * @param nameColumn -1 if every row holds the one thing that the model measures
 * @param renamed the model's name for what a row is called, where the two differ
 */
record TimesAcross(
    List<String> times,
    String timeTitle,
    int nameColumn,
    int[] describing,
    Map<String, String> renamed)
    implements Serializable {
  static final int VALUE = 2;
  private static final int MIN_TIMES = 3;

  /** "Day 3", "t=0.5", "24 h", and X3, which R makes of a number as a title. */
  private static final Pattern AFFIXED =
      Pattern.compile("(\\pL*)[ _=]*(\\d+(?:[.,]\\d+)?) ?(\\pL*)");

  /** A row of times: its cells as times, and the title that they share. */
  private record Line(int index, List<String> times, String title, boolean isNamed) {}

  /** A row that is named as the time comes first, since a row of cycle numbers may precede it. */
  static Optional<HeaderSearch.Found> find(List<Row> rows, Names names, Hints hints) {
    return IntStream.range(0, Math.min(rows.size() - 1, HeaderSearch.WITHIN))
        .mapToObj(index -> line(index, rows.get(index), names, hints))
        .flatMap(Optional::stream)
        .sorted(Comparator.comparing(line -> !line.isNamed()))
        .limit(MIN_TIMES)
        .flatMap(line -> below(line, rows, names).stream())
        .findFirst();
  }

  static boolean mayHead(List<String> titles, Names names, Hints hints) {
    return HeaderSearch.score(titles, Partition.NONE, names) == 0
        && line(0, new Row(0, titles), names, hints).isPresent();
  }

  private static Optional<Line> line(int index, Row row, Names names, Hints hints) {
    List<String> times = new ArrayList<>();
    String title = "";
    String unit = "";
    for (String cell : row.cells()) {
      Matcher parts = AFFIXED.matcher(cell);
      String affix = parts.matches() ? parts.group(1) + parts.group(3) : "";
      if (affix.matches("(?i)t|time|x") || TimeField.ofUnit(affix).isPresent()) {
        if (!unit.isEmpty() && !unit.equals(affix)) {
          return Optional.empty();
        }
        unit = affix;
        times.add(parts.group(2));
      } else {
        boolean isTime = TimeCandidate.kindOf(cell) != TimeCandidate.Kind.TEXT;
        times.add(isTime ? cell : "");
        ColumnTitle other = isTime ? null : ColumnTitle.of(cell, names);
        if (other != null && names.knows(other.stem())) {
          return Optional.empty();
        }
        boolean isTitle =
            other != null
                && (hints.timeColumn() == null
                    ? TimeCandidate.fieldOf(other).isPresent()
                    : cell.equalsIgnoreCase(hints.timeColumn()));
        title = isTitle ? cell : title;
      }
    }
    List<String> known = times.stream().filter(time -> !time.isEmpty()).toList();
    if (known.size() < MIN_TIMES || known.size() == times.size() || !areInOrder(known, names)) {
      return Optional.empty();
    }
    String byUnit =
        TimeField.ofUnit(unit).map(field -> "time (" + field.plural() + ")").orElse("time");
    return Optional.of(new Line(index, times, title.isEmpty() ? byUnit : title, !title.isEmpty()));
  }

  /** Numbers are times only if they run one way. A time may repeat for replicates. */
  private static boolean areInOrder(List<String> times, Names names) {
    TimeCandidate row = TimeCandidate.of(0, ColumnTitle.of("", names), times);
    double[] values = row.values();
    return row.rows().count() == values.length
        && (row.kind() != TimeCandidate.Kind.NUMBER
            || (values[0] != values[values.length - 1]
                && IntStream.range(1, values.length)
                    .allMatch(
                        i ->
                            (values[i] - values[i - 1]) * (values[values.length - 1] - values[0])
                                >= 0)));
  }

  /** The table under a row of times, if its rows say what they hold. */
  private static Optional<HeaderSearch.Found> below(Line line, List<Row> rows, Names names) {
    Row top = rows.get(line.index());
    Sample sample =
        new Sample(
            rows.stream()
                .skip(line.index() + 1L)
                .filter(
                    row ->
                        IntStream.range(0, line.times().size())
                            .anyMatch(
                                column ->
                                    !line.times().get(column).isEmpty()
                                        && HeaderSearch.isData(row.cell(column))))
                .map(Row::cells)
                .toList(),
            false);
    int[] free =
        IntStream.range(0, line.times().size())
            .filter(column -> line.times().get(column).isEmpty())
            .toArray();
    int nameColumn = -1;
    long most = 0;
    for (int column : free) {
      long known =
          sample.column(column).stream()
              .filter(cell -> names.knows(ColumnTitle.of(cell, names).stem()))
              .count();
      if (known > most) {
        nameColumn = column;
        most = known;
      }
    }
    Map<String, String> renamed = new HashMap<>();
    if (nameColumn >= 0) {
      List<ColumnTitle> titles =
          sample.column(nameColumn).stream()
              .distinct()
              .map(cell -> ColumnTitle.of(cell, names))
              .toList();
      int[] targets =
          new ColumnTargets("the rows below line " + top.line(), titles, names).among(any -> true);
      IntStream.range(0, targets.length)
          .filter(i -> targets[i] != Names.UNKNOWN && !names.knows(titles.get(i).written()))
          .forEach(i -> renamed.put(titles.get(i).written(), titles.get(i).stem()));
    } else if (names.observable().size() == 1 && labelsRows(top, names)) {
      renamed.put("", names.observable().get(0));
    } else {
      return Optional.empty();
    }
    int named = nameColumn;
    int[] describing =
        Arrays.stream(free)
            .filter(column -> column != named && !top.cell(column).equals(line.title()))
            .toArray();
    return Optional.of(
        new HeaderSearch.Found(
            top,
            List.of(),
            2,
            new TimesAcross(line.times(), line.title(), nameColumn, describing, renamed)));
  }

  /** Whether a column names each row's experiment, or its member of a table. */
  private static boolean labelsRows(Row top, Names names) {
    List<ColumnTitle> titles =
        top.cells().stream().map(cell -> ColumnTitle.of(cell, names)).toList();
    return Stream.concat(names.model().experimentColumn().stream(), names.tables())
        .anyMatch(name -> ColumnTitle.position(titles, name) >= 0);
  }

  /** The titles of the long form. */
  List<String> titles(Row top) {
    List<String> titles = new ArrayList<>(List.of(timeTitle, "name", "value"));
    Arrays.stream(describing).mapToObj(top::cell).forEach(titles::add);
    return titles;
  }

  IntStream timeColumns() {
    return IntStream.range(0, times.size()).filter(column -> !times.get(column).isEmpty());
  }

  /** What a row is called in the file. */
  String name(List<?> cells) {
    return Cells.clean(Cells.at(cells, nameColumn));
  }

  /** The row of the long form for one cell. */
  List<Object> longRow(List<?> cells, int column) {
    List<Object> row =
        new ArrayList<>(List.of(times.get(column), renamed.getOrDefault(name(cells), name(cells))));
    IntStream.concat(IntStream.of(column), Arrays.stream(describing))
        .forEach(each -> row.add(each < cells.size() ? cells.get(each) : ""));
    return row;
  }
}

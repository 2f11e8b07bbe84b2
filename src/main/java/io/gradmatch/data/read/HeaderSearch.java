package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.Hints;
import io.gradmatch.data.files.Partition;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the header among the first rows of a text file or a sheet. */
final class HeaderSearch {
  /** How far down a header is looked for. */
  static final int WITHIN = 200;

  private static final int MAX_CELLS = 200;
  private static final int MAX_LOWER_ROWS = 3;

  /**
   * A header.
   *
   * @param lower the rows under it that give units or tell replicates apart
   * @param across null if the times run down a column
   */
  record Found(Row top, List<Row> lower, int score, @Nullable TimesAcross across) {
    long lastLine() {
      return (lower.isEmpty() ? top : lower.get(lower.size() - 1)).lastLine();
    }

    /** Whether it has a name just as the model does, or the long form. */
    boolean isPlain(Names names) {
      return across == null
          && (top.cells().stream().anyMatch(names::knows)
              || List.of(TableSchema.LongForm.PLAIN, TableSchema.LongForm.NONMEM)
                  .contains(TableSchema.LongForm.of(titles(names), names)));
    }

    List<ColumnTitle> titles(Names names) {
      List<ColumnTitle> titles = new ArrayList<>();
      int width =
          lower.stream().mapToInt(row -> row.cells().size()).reduce(top.cells().size(), Math::max);
      String above = "";
      for (int column = 0; column < width; column++) {
        int at = column;
        List<String> below =
            lower.stream().map(row -> row.cell(at)).filter(cell -> !Cells.isMissing(cell)).toList();
        // A title that spans several columns is saved in the first of them.
        boolean spanned =
            top.cell(column).isEmpty()
                && !below.isEmpty()
                && ColumnTitle.isSubheading(below.get(0));
        above = spanned ? above : top.cell(column);
        titles.add(
            above.isEmpty() && !below.isEmpty()
                ? ColumnTitle.of(below.get(0), below.subList(1, below.size()), names)
                : ColumnTitle.of(above, below, names));
      }
      return titles;
    }
  }

  private HeaderSearch() {}

  /** How much a row looks like a header: 0 if not at all, and odd if it names a time. */
  static int score(List<String> cells, Partition partition, Names names) {
    // A folder's name alone makes no row a header.
    List<String> outer =
        partition.beside(cells).names().stream()
            .map(name -> names.knows(name) ? "" : name)
            .toList();
    if (cells.size() + outer.size() < 2) {
      return 0;
    }
    List<ColumnTitle> titles =
        Stream.concat(
                IntStream.range(0, Math.min(MAX_CELLS, cells.size()))
                    .mapToObj(
                        column ->
                            isData(cells.get(column))
                                ? cells.get(column)
                                : names.given(cells.get(column), column).orElse(cells.get(column))),
                outer.stream())
            .filter(cell -> cell.isEmpty() || !Character.isDigit(cell.charAt(0)))
            .map(cell -> ColumnTitle.of(cell, names))
            .toList();
    List<ColumnTitle> named = titles.stream().filter(title -> names.knows(title.stem())).toList();
    List<ColumnTitle> numbered = named.stream().filter(title -> title.replicate() >= 0).toList();
    int known =
        TableSchema.LongForm.of(titles, names) != TableSchema.LongForm.NONE
            ? 4
            : named.size() - (ColumnTargets.areReplicates(numbered) ? 0 : numbered.size());
    return known == 0
        ? 0
        : 2 * known
            + (titles.stream().anyMatch(title -> TimeCandidate.fieldOf(title).isPresent()) ? 1 : 0);
  }

  /** The row that looks most like a header. Of equals, it is the last before any numbers. */
  static Optional<Found> find(List<Row> all, Partition partition, Names names, Hints hints) {
    List<Row> rows = all.stream().filter(row -> !row.isMarked() && !row.isBlank()).toList();
    int best = -1;
    int most = 0;
    boolean dataSince = true;
    for (int i = 0; i < Math.min(rows.size(), WITHIN); i++) {
      List<String> cells = rows.get(i).cells();
      int score = score(cells, partition, names);
      boolean hasNumbers = cells.stream().limit(MAX_CELLS).anyMatch(HeaderSearch::isData);
      score = hasNumbers ? Math.min(1, score) : score;
      if (score > most || (score == most && !dataSince && !hasNumbers)) {
        best = i;
        most = score;
        dataSince = hasNumbers || score == 0;
      }
      dataSince |= hasNumbers;
    }
    boolean isTimed = most > 1 && most % 2 == 1;
    Optional<Found> across = isTimed ? Optional.empty() : TimesAcross.find(rows, names, hints);
    return across.isPresent() || best < 0
        ? across
        : Optional.of(
            new Found(
                rows.get(best),
                lowerRows(rows.get(best), rows.subList(best + 1, rows.size())),
                most,
                null));
  }

  static boolean isData(String cell) {
    return cell.chars().anyMatch(Character::isDigit)
        && TimeCandidate.kindOf(NumberParser.withoutMarks(cell)) != TimeCandidate.Kind.TEXT;
  }

  private static List<Row> lowerRows(Row top, List<Row> below) {
    return below.stream()
        .limit(MAX_LOWER_ROWS)
        .takeWhile(row -> continuesHeader(top, row))
        .toList();
  }

  /** Words continue a header, and so do the numbers 1, 2, 3 of replicates in a row with no time. */
  private static boolean continuesHeader(Row top, Row row) {
    List<String> data = row.cells().stream().filter(HeaderSearch::isData).toList();
    if (data.isEmpty()) {
      return !row.cells().equals(top.cells())
          && row.cells().stream().noneMatch(cell -> cell.matches("[=<>].*|\\d+([.,]\\d+)? ?\\pL+"))
          && row.cells().stream().anyMatch(cell -> !Cells.isMissing(cell));
    }
    // The unit of a plain number is 1.
    if (data.stream().allMatch("1"::equals)
        && TimeField.ofUnit(row.cell(0).replaceAll("[()\\[\\]]", "")).isPresent()) {
      return TimeField.ofName(top.cell(0)).isPresent();
    }
    return IntStream.range(0, row.cells().size())
        .filter(column -> isData(row.cell(column)))
        .allMatch(
            column ->
                column > 0
                    && (row.cell(column).equals("1")
                        ? isSpanned(top, column + 1) && row.cell(column + 1).equals("2")
                        : isSpanned(top, column)
                            && Cells.plain(row.cell(column))
                                == Cells.plain(row.cell(column - 1)) + 1));
  }

  private static boolean isSpanned(Row top, int column) {
    return top.cell(column).isEmpty() || top.cell(column).equals(top.cell(column - 1));
  }

  static BadInputException noHeader(String place, List<String> cells, Names names) {
    List<String> expected = names.expected();
    String hint =
        cells.stream()
            .limit(50)
            .map(cell -> Words.suggestion(cell, expected))
            .filter(text -> !text.isEmpty())
            .findFirst()
            .orElse("");
    String found =
        cells.isEmpty()
            ? "the file is empty, so it has 0 observations"
            : "no column is named like anything that the model measures. The columns are "
                + Words.list(cells.stream().limit(10).map(Words::quote).toList(), cells.size());
    return new BadInputException(
        place
            + found
            + "."
            + hint
            + " Give a header row with a time and any of "
            + Words.list(expected)
            + ", or with time, name and value; or add an 'observe' line to the model."
            + (cells.stream().filter(HeaderSearch::isData).count() > 2
                ? " If the times run across, put such a name in each row."
                : ""));
  }
}

package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.DecimalMark;
import io.gradmatch.data.Hints;
import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What the top of a table shows about the rest.
 *
 * @param source the file, or the sheet, for messages
 * @param line the header's, counted from 1; 0 if the format keeps the header apart
 * @param decimal null if the top of the table does not show one mark
 * @param sawComma whether any number there can only have a decimal comma
 */
record TableShape(
    String source,
    long line,
    Header header,
    @Nullable DecimalMark decimal,
    boolean sawComma,
    List<String> warnings)
    implements Serializable {
  /** How far down a header is looked for. */
  static final int HEADER_WITHIN = 100;

  /** A row and its line. */
  record Row(long line, List<String> cells) {}

  /** A table whose columns have names and types of their own. */
  static TableShape typed(String source, List<String> columns, Model model, Hints hints) {
    List<String> cells = columns.stream().map(Cells::clean).toList();
    Names names = new Names(model);
    if (Header.score(cells, names) == 0) {
      throw noHeader(source + ": ", cells, names);
    }
    return new TableShape(
        source,
        0,
        Header.of(source, cells, model, names, hints),
        hints.decimal(),
        false,
        List.of());
  }

  /** The row that looks most like a header; the first of equals. */
  static Optional<Row> header(List<Row> rows, Names names) {
    Row best = null;
    int most = 0;
    for (Row row : rows.subList(0, Math.min(rows.size(), HEADER_WITHIN))) {
      int score =
          row.cells().stream().limit(200).anyMatch(Cells::isNumber)
              ? Math.min(1, Header.score(row.cells(), names))
              : Header.score(row.cells(), names);
      if (score > most) {
        best = row;
        most = score;
      }
    }
    return Optional.ofNullable(best);
  }

  static TableShape of(String source, List<Row> rows, Row top, Model model, Hints hints) {
    Names names = new Names(model);
    String place = source + ":" + top.line();
    List<Row> below =
        rows.stream()
            .filter(
                row ->
                    row.line() > top.line()
                        && row.cells().stream().anyMatch(cell -> !cell.isEmpty()))
            .toList();
    boolean rowNames =
        !below.isEmpty()
            && !Header.isUnnamed(top.cells().get(0))
            && below.stream().allMatch(row -> row.cells().size() == top.cells().size() + 1)
            && IntStream.range(0, below.size())
                .allMatch(i -> below.get(i).cells().get(0).equals(Integer.toString(i + 1)))
            && below.stream().anyMatch(row -> !row.cells().get(top.cells().size()).isEmpty());
    Header header =
        Header.of(
            place,
            rowNames ? Stream.concat(Stream.of(""), top.cells().stream()).toList() : top.cells(),
            model,
            names,
            hints);
    List<Cells.Meanings> numbers =
        below.stream()
            .flatMap(
                row ->
                    header
                        .numeric()
                        .filter(column -> column < row.cells().size())
                        .mapToObj(row.cells()::get))
            .limit(20_000)
            .filter(cell -> cell.indexOf(',') >= 0 || cell.indexOf('.') >= 0)
            .limit(2000)
            .map(Cells::meanings)
            .toList();
    boolean comma = numbers.stream().anyMatch(Cells.Meanings::showsComma);
    boolean point = numbers.stream().anyMatch(Cells.Meanings::showsPoint);
    DecimalMark shown = comma == point ? null : comma ? DecimalMark.COMMA : DecimalMark.POINT;
    List<String> warnings =
        rows.stream()
            .filter(
                row ->
                    row.line() < top.line()
                        && row.cells().stream().filter(Cells::isNumber).count() > 1)
            .limit(1)
            .map(
                row ->
                    source
                        + ":"
                        + row.line()
                        + ": the rows above the header on line "
                        + top.line()
                        + " were not read, though they hold numbers. Move them below it if they are"
                        + " data.")
            .toList();
    return new TableShape(
        source,
        top.line(),
        header,
        hints.decimal() != null ? hints.decimal() : shown,
        comma,
        warnings);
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
            + ", or with time, name and value; or add an 'observe' line to the model.");
  }
}

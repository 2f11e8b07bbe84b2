package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.Dates;
import io.gradmatch.data.Hints;
import io.gradmatch.data.ParsedSplit;
import io.gradmatch.model.Model;
import io.gradmatch.storage.Location;
import io.gradmatch.support.BadInputException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * The lines of a CSV or TSV file that start in a range of bytes.
 *
 * @param to {@link Long#MAX_VALUE} for all that is left
 */
record TextSplit(Location file, Delimiter delimiter, TableShape shape, long from, long to)
    implements InputSplit {
  private static final int HEAD_LINES = 2000;
  private static final int HEAD_CHARACTERS = 2 << 20;
  private static final int MAX_LINES_IN_CELL = 200;

  private record Candidate(
      Delimiter delimiter, List<TableShape.Row> rows, TableShape.Row header, int score) {}

  /** A plain long file is cut into splits of this many bytes. */
  static List<InputSplit> of(Location file, Model model, Hints hints, long splitBytes) {
    List<String> head = file.read(in -> head(new Lines(file, Text.plain(file, in))));
    Names names = new Names(model);
    Candidate best =
        best(head, names, UnaryOperator.identity())
            // NumPy writes its header as a comment.
            .or(() -> best(head, names, line -> line.replaceFirst("^\\s*#+", "")))
            .orElseThrow(() -> noHeader(file, head, names));
    List<TableShape.Row> rows = rows(head, best.delimiter(), UnaryOperator.identity(), HEAD_LINES);
    TableShape shape = TableShape.of(file.toString(), rows, best.header(), model, hints);
    byte[] start = file.read(in -> in.readNBytes(4));
    boolean whole =
        !shape.header().isLong()
            || Text.isGzip(start)
            || Text.wideCharset(start).isPresent()
            || head.stream().anyMatch(best.delimiter()::endsInQuotes);
    long count = whole ? 1 : Math.max(1, file.size() / splitBytes);
    return LongStream.range(0, count)
        .<InputSplit>mapToObj(
            i ->
                new TextSplit(
                    file,
                    best.delimiter(),
                    shape,
                    i * splitBytes,
                    i == count - 1 ? Long.MAX_VALUE : (i + 1) * splitBytes))
        .toList();
  }

  private static List<String> head(Lines lines) throws IOException {
    List<String> head = new ArrayList<>();
    for (String line = lines.next(); line != null; line = lines.next()) {
      head.add(line);
      if (head.size() == HEAD_LINES || (lines.position() > HEAD_CHARACTERS && head.size() > 8)) {
        break;
      }
    }
    return head;
  }

  private static Optional<Candidate> best(
      List<String> head, Names names, UnaryOperator<String> uncomment) {
    Candidate best = null;
    for (Delimiter delimiter : Delimiter.values()) {
      if (delimiter == Delimiter.SPACE && best != null) {
        break;
      }
      List<TableShape.Row> rows = rows(head, delimiter, uncomment, TableShape.HEADER_WITHIN);
      Optional<TableShape.Row> header = TableShape.header(rows, names);
      int score = header.map(row -> Header.score(row.cells(), names)).orElse(0);
      // Any sentence splits at its spaces, so these must also give a table.
      boolean tabular =
          delimiter != Delimiter.SPACE
              || header.stream()
                  .allMatch(
                      top ->
                          rows.stream()
                              .filter(row -> row.line() > top.line())
                              .limit(1)
                              .allMatch(row -> row.cells().size() > 1));
      if (tabular && score > (best == null ? 0 : best.score())) {
        best = new Candidate(delimiter, rows, header.orElseThrow(), score);
      }
    }
    return Optional.ofNullable(best);
  }

  private static List<TableShape.Row> rows(
      List<String> head, Delimiter delimiter, UnaryOperator<String> uncomment, int most) {
    Delimiter.Splitter splitter = delimiter.splitter();
    List<TableShape.Row> rows = new ArrayList<>();
    long cells = 0;
    for (int i = 0;
        i < head.size() && rows.size() < most && (cells < 50_000 || rows.size() < 8);
        i++) {
      String line = uncomment.apply(head.get(i));
      if (!line.isBlank() && !isComment(line)) {
        rows.add(
            new TableShape.Row(i + 1L, splitter.split(line).stream().map(Cells::clean).toList()));
        cells += rows.get(rows.size() - 1).cells().size();
      }
    }
    return rows;
  }

  /**
   * A spreadsheet puts a comment that holds the separator in quotes. Its errors are no comments.
   */
  private static boolean isComment(String line) {
    String text = line.stripLeading();
    return (text.startsWith("#") || text.startsWith("\"#"))
        && !text.matches("\"?#(N/A|VALUE!|REF!|DIV/0!|NUM!|NAME\\?).*");
  }

  private static BadInputException noHeader(Location file, List<String> head, Names names) {
    if (head.stream().anyMatch(line -> line.indexOf('\0') >= 0)) {
      return new BadInputException(
          file + " is not text. Give CSV, TSV, Parquet or an .xlsx workbook.");
    }
    Optional<TableShape.Row> first =
        Stream.of(Delimiter.COMMA, Delimiter.SEMICOLON, Delimiter.TAB)
            .flatMap(delimiter -> rows(head, delimiter, UnaryOperator.identity(), 10).stream())
            .max(Comparator.comparingInt(row -> row.cells().size()));
    return TableShape.noHeader(
        file + ":" + first.map(TableShape.Row::line).orElse(1L) + ": ",
        first.map(TableShape.Row::cells).orElse(List.of()),
        names);
  }

  @Override
  public boolean isBulk() {
    return shape.header().isLong();
  }

  @Override
  public ParsedSplit read(Model model) {
    return file.read(
        in -> {
          if (from == 0) {
            return read(
                new RowParser(model, shape, () -> 0),
                new Lines(file, Text.plain(file, in)),
                0,
                shape.line());
          }
          // The line that holds the byte before this split belongs to an earlier one.
          in.seek(from - 1);
          long[] before = {-1};
          return read(
              new RowParser(
                  model, shape, () -> before[0] = before[0] < 0 ? linesBefore() : before[0]),
              new Lines(file, in),
              from - 1,
              1);
        });
  }

  private long linesBefore() {
    return file.read(
        in -> {
          Lines lines = new Lines(file, in);
          while (lines.position() < from) {
            lines.next();
          }
          return lines.count() - 1;
        });
  }

  private ParsedSplit read(RowParser rowParser, Lines lines, long offset, long skipped)
      throws IOException {
    Delimiter.Splitter splitter = delimiter.splitter();
    for (long line = 0; line < skipped; line++) {
      lines.next();
    }
    while (offset + lines.position() < to) {
      String text = lines.next();
      if (text == null) {
        break;
      }
      long line = lines.count();
      if (!text.isBlank() && (!isComment(text) || isLabelled(text, splitter))) {
        rowParser.add(
            line,
            splitter.split(
                delimiter.endsInQuotes(text) ? wholeRow(text, lines, rowParser, splitter) : text));
      }
    }
    return rowParser.finish();
  }

  /** A label such as #3 in the first column starts a row, not a comment. */
  private boolean isLabelled(String text, Delimiter.Splitter splitter) {
    return shape.header().label() == 0 && text.matches("\"?#\\d.*") && looksLikeRow(text, splitter);
  }

  private boolean looksLikeRow(String text, Delimiter.Splitter splitter) {
    List<String> cells = splitter.split(text);
    if (cells.size() < shape.header().cells().size()) {
      return false;
    }
    String time = Cells.clean(cells.get(shape.header().time()));
    return Cells.isNumber(time) || !Double.isNaN(Dates.parse(time));
  }

  /** A quoted cell may hold line breaks, but a stray quote must not swallow rows. */
  private String wholeRow(
      String start, Lines lines, RowParser rowParser, Delimiter.Splitter splitter)
      throws IOException {
    long line = lines.count();
    StringBuilder row = new StringBuilder(start);
    while (delimiter.endsInQuotes(row.toString())) {
      String next = lines.next();
      if (next == null
          || lines.count() - line > MAX_LINES_IN_CELL
          || looksLikeRow(next, splitter)) {
        throw rowParser.error(
            line,
            "a quote opens here and is not closed. Close it, or double it if it is part of the"
                + " text.");
      }
      row.append(' ').append(next);
    }
    return row.toString();
  }
}

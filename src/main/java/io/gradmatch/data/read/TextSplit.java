package io.gradmatch.data.read;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Hints;
import io.gradmatch.data.ParsedSplit;
import io.gradmatch.model.Model;
import io.gradmatch.storage.Location;
import java.io.IOException;
import java.util.List;
import java.util.stream.LongStream;

/**
 * The lines of a CSV or TSV file that start in a range of bytes.
 *
 * @param to {@link Long#MAX_VALUE} for all that is left
 */
record TextSplit(Location file, Delimiter delimiter, TableShape shape, long from, long to)
    implements InputSplit {
  /**
   * A plain long file is cut into splits of this many bytes.
   *
   * @param isAlone whether the data have no other file
   */
  static List<InputSplit> of(
      DataFile data, boolean isAlone, Names names, Hints hints, long splitBytes) {
    Location file = data.location();
    TextHead head = TextHead.of(file);
    TextHead.Reading reading = head.read(data, names, hints);
    Delimiter delimiter = reading.delimiter();
    TableShape shape =
        TableShape.of(
            file.toString(),
            head.rows(delimiter, Sample.MAX_ROWS),
            isAlone && head.isWhole(),
            reading.header(),
            data.partition(),
            names,
            hints);
    byte[] start = file.read(in -> in.readNBytes(4));
    boolean whole =
        !shape.header().isLong()
            || reading.header().across() != null
            || Text.isGzip(start)
            || Text.wideCharset(start).isPresent()
            || head.lines().stream().anyMatch(delimiter::endsInQuotes);
    long count = whole ? 1 : Math.max(1, file.size() / splitBytes);
    return LongStream.range(0, count)
        .<InputSplit>mapToObj(
            i ->
                new TextSplit(
                    file,
                    delimiter,
                    shape,
                    i * splitBytes,
                    i == count - 1 ? Long.MAX_VALUE : (i + 1) * splitBytes))
        .toList();
  }

  @Override
  public boolean isBulk() {
    return shape.header().isLong();
  }

  @Override
  public ParsedSplit read(Model model) {
    if (from == 0) {
      Text.requireModestSize(file);
      return file.read(
          in ->
              read(
                  new RowParser(model, shape, null),
                  new Lines(file, Text.plain(file, in)),
                  0,
                  requireNonNull(shape.layout()).lastLine()));
    }
    return file.read(
        in -> {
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

  private ParsedSplit read(RowParser parser, Lines lines, long offset, long skipped)
      throws IOException {
    Delimiter.Splitter splitter = delimiter.splitter();
    TableBody body = new TableBody(shape, parser, from == 0);
    for (long line = 0; line < skipped; line++) {
      lines.next();
    }
    while (offset + lines.position() < to) {
      String text = lines.next();
      if (text == null) {
        break;
      }
      long line = lines.count();
      if (Comments.isMarked(text)) {
        body.addMarked(line, splitter.split(text));
      } else {
        String row =
            QuotedLines.join(
                    text, lines::next, delimiter, each -> body.isWholeRow(splitter.split(each)))
                .orElseThrow(() -> parser.error(line, QuotedLines.NOT_CLOSED));
        body.add(line, splitter.split(row));
      }
    }
    if (delimiter == Delimiter.SEMICOLON) {
      parser.warnOfPoints();
    }
    return body.finish(to == Long.MAX_VALUE);
  }
}

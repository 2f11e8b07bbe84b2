package io.gradmatch.data.read;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Hints;
import io.gradmatch.data.ParsedSplit;
import io.gradmatch.data.files.DataFile;
import io.gradmatch.data.files.Text;
import io.gradmatch.model.Model;
import io.gradmatch.storage.Location;
import java.io.BufferedInputStream;
import java.io.InputStream;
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

    boolean whole =
        !shape.schema().isLong()
            || reading.header().across() != null
            || shape.schema().isNonmem()
            || !head.canBeCut()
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
    return shape.schema().isLong();
  }

  @Override
  public ParsedSplit read(Model model) {
    RowParser parser = new RowParser(model, shape, from == 0 ? null : this::linesBefore);
    TableBody body = new TableBody(shape, parser, from == 0);
    long header = from == 0 ? requireNonNull(shape.layout()).lastLine() : 0;
    delimiter.forEachRow(
        Text.lines(Text.bytes(file, from, to)).skip(header),
        header,
        body::isWholeRow,
        (line, cells, isMarked) -> {
          if (isMarked) {
            body.addMarked(line, cells);
          } else {
            body.add(line, cells);
          }
        },
        parser::error);
    if (delimiter == Delimiter.SEMICOLON) {
      parser.warnOfPoints();
    }
    return body.finish(to == Long.MAX_VALUE);
  }

  private long linesBefore() {
    return file.read(
        in -> {
          InputStream bytes = new BufferedInputStream(in);
          long lines = 1;
          for (long at = 0; at < from - 1; at++) {
            lines += bytes.read() == '\n' ? 1 : 0;
          }
          return lines;
        });
  }
}

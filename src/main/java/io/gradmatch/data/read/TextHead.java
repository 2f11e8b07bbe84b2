package io.gradmatch.data.read;

import io.gradmatch.data.Hints;
import io.gradmatch.data.files.DataFile;
import io.gradmatch.data.files.Partition;
import io.gradmatch.data.files.Text;
import io.gradmatch.storage.Location;
import io.gradmatch.support.BadInputException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.ListIterator;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.commons.lang3.ArrayUtils;

/**
 * The first lines of a text file, which show its delimiter and its header.
 *
 * @param isWhole whether the file has no more
 * @param canBeCut whether its bytes show where its lines end
 */
record TextHead(List<String> lines, boolean isWhole, boolean canBeCut) {
  private static final int HEAD_BYTES = 2 << 20;

  /** A way to cut the lines, and the header that it gives. */
  record Reading(Delimiter delimiter, HeaderSearch.Found header) {
    /** Comments under a header that is itself a comment are not its units. */
    Reading withOneRow() {
      return new Reading(
          delimiter,
          new HeaderSearch.Found(header.top(), List.of(), header.score(), header.across()));
    }
  }

  /** It takes more of a file whose rows are so long that the first bytes hold only a few. */
  static TextHead of(Location file) {
    for (long most = HEAD_BYTES; ; most *= 8) {
      byte[] bytes = Text.bytes(file, 0, most);
      List<String> lines = Text.lines(bytes).limit(Sample.MAX_ROWS).toList();
      lines.forEach(line -> Text.requireRow(file, line.length()));
      requireText(file, lines.stream().limit(1));
      if (bytes.length < most || lines.size() > 8) {
        return new TextHead(
            lines,
            bytes.length < most && lines.size() < Sample.MAX_ROWS,
            !Text.isGzip(file.read(in -> in.readNBytes(2)))
                && ArrayUtils.contains(bytes, (byte) '\n')
                && !ArrayUtils.contains(bytes, (byte) 0));
      }
    }
  }

  Reading read(DataFile file, Names names, Hints hints) {
    return best(file.partition(), names, hints)
        // NumPy writes its header as a comment.
        .or(() -> uncommented().best(file.partition(), names, hints).map(Reading::withOneRow))
        .orElseThrow(() -> noHeader(file.location(), names));
  }

  private TextHead uncommented() {
    return new TextHead(
        lines.stream().map(line -> line.replaceFirst("^(\\s*\"?)#+", "$1")).toList(),
        isWhole,
        canBeCut);
  }

  private Optional<Reading> best(Partition partition, Names names, Hints hints) {
    Reading best = null;
    for (Delimiter delimiter : Delimiter.values()) {
      if (delimiter == Delimiter.SPACE && best != null) {
        break;
      }
      // A delimiter that never occurs would cut nothing.
      if (delimiter != Delimiter.COMMA && lines.stream().noneMatch(delimiter::occursIn)) {
        continue;
      }
      List<Row> rows = rows(delimiter, 2 * HeaderSearch.WITHIN);
      Optional<HeaderSearch.Found> header =
          HeaderSearch.find(rows, partition, names, hints)
              // Any sentence splits at its spaces, so these must also give a table.
              .filter(
                  found ->
                      delimiter != Delimiter.SPACE
                          || rows.stream()
                              .filter(row -> row.line() > found.lastLine() && !row.isMarked())
                              .limit(1)
                              .allMatch(row -> row.cells().size() > 1));
      if (header.isPresent() && (best == null || header.get().score() > best.header().score())) {
        best = new Reading(delimiter, header.get());
      }
    }
    return Optional.ofNullable(best);
  }

  /** Up to so many rows beside comments, and fewer if they are wide. */
  List<Row> rows(Delimiter delimiter, int most) {
    Delimiter.Splitter splitter = delimiter.splitter();
    List<Row> rows = new ArrayList<>();
    long cells = 0;
    int count = 0;
    for (int i = 0;
        i < lines.size() && count < most && (cells < Sample.MAX_CELLS || count < 8);
        i++) {
      String line = lines.get(i);
      if (!line.isBlank()) {
        boolean isMarked = Comments.isMarked(line);
        ListIterator<String> later = lines.listIterator(i + 1);
        Optional<String> joined =
            isMarked ? Optional.empty() : QuotedLines.join(line, later, delimiter, any -> false);
        int last = joined.isPresent() ? later.previousIndex() : i;
        rows.add(
            new Row(i + 1L, last + 1L, Sample.text(splitter.split(joined.orElse(line))), isMarked));
        cells += rows.get(rows.size() - 1).cells().size();
        count += isMarked ? 0 : 1;
        i = last;
      }
    }
    return rows;
  }

  private BadInputException noHeader(Location file, Names names) {
    requireText(file, lines.stream());
    Optional<Row> first =
        Stream.of(Delimiter.COMMA, Delimiter.SEMICOLON, Delimiter.TAB)
            .flatMap(delimiter -> rows(delimiter, 10).stream())
            .filter(row -> !row.isMarked())
            .max(Comparator.comparingInt(row -> row.cells().size()));
    return HeaderSearch.noHeader(
        file + ":" + first.map(Row::line).orElse(1L) + ": ",
        first.map(Row::cells).orElse(List.of()),
        names);
  }

  private static void requireText(Location file, Stream<String> lines) {
    if (lines.anyMatch(line -> line.indexOf('\0') >= 0)) {
      throw new BadInputException(
          file
              + " is not text, or is UTF-16 without a byte-order mark. Give CSV or TSV in UTF-8,"
              + " Parquet or an .xlsx workbook.");
    }
  }
}

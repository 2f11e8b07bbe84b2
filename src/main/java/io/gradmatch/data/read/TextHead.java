package io.gradmatch.data.read;

import io.gradmatch.data.Hints;
import io.gradmatch.storage.Location;
import io.gradmatch.support.BadInputException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.ListIterator;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The first lines of a text file, which show its delimiter and its header.
 *
 * @param isWhole whether the file has no more
 */
record TextHead(List<String> lines, boolean isWhole) {
  private static final int MAX_CHARACTERS = 2 << 20;

  /** A way to cut the lines, and the header that it gives. */
  record Reading(Delimiter delimiter, HeaderSearch.Found header) {
    /** Comments under a header that is itself a comment are not its units. */
    Reading withOneRow() {
      return new Reading(
          delimiter,
          new HeaderSearch.Found(header.top(), List.of(), header.score(), header.across()));
    }
  }

  static TextHead of(Location file) {
    return file.read(
        in -> {
          Lines lines = new Lines(file, Text.plain(file, in));
          List<String> head = new ArrayList<>();
          for (String line = lines.next(); line != null; line = lines.next()) {
            head.add(line);
            if (head.size() == Sample.MAX_ROWS
                || (lines.position() > MAX_CHARACTERS && head.size() > 8)) {
              return new TextHead(head, false);
            }
          }
          return new TextHead(head, true);
        });
  }

  Reading read(DataFile file, Names names, Hints hints) {
    return best(file.partition(), names, hints)
        // NumPy writes its header as a comment.
        .or(() -> uncommented().best(file.partition(), names, hints).map(Reading::withOneRow))
        .orElseThrow(() -> noHeader(file.location(), names));
  }

  private TextHead uncommented() {
    return new TextHead(
        lines.stream().map(line -> line.replaceFirst("^(\\s*\"?)#+", "$1")).toList(), isWhole);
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
        Optional<String> joined = isMarked ? Optional.empty() : join(line, later, delimiter);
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

  private static Optional<String> join(
      String line, ListIterator<String> later, Delimiter delimiter) {
    try {
      return QuotedLines.join(
          line, () -> later.hasNext() ? later.next() : null, delimiter, any -> false);
    } catch (IOException impossible) {
      throw new UncheckedIOException(impossible);
    }
  }

  private BadInputException noHeader(Location file, Names names) {
    if (lines.stream().anyMatch(line -> line.indexOf('\0') >= 0)) {
      return new BadInputException(
          file + " is not text. Give CSV, TSV, Parquet or an .xlsx workbook.");
    }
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
}

package io.gradmatch.data.read;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Cells;
import io.gradmatch.data.ParsedSplit;
import io.gradmatch.data.files.Partition;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Tells the rows of data in a text file or a sheet from comments, repeated headers and footers. A
 * footer is skipped only if no data follow it, so that a mistyped time never hides a row.
 */
final class TableBody {
  private static final String BELOW = "below the table";

  private final TableShape shape;
  private final PageLayout layout;
  private final TableSchema schema;
  private final RowParser parser;
  private final int[] valued;

  /** Rows such as "Mean,7.5,3.3" that have a time. They are data after all if other data follow. */
  private final List<Held> held = new ArrayList<>();

  private final Set<String> titlesOfData = new HashSet<>();
  private final Map<List<String>, Long> linesAcross = new HashMap<>();
  private final List<List<?>> above = new ArrayList<>();
  private @Nullable Held footer;
  private boolean hasData;
  private boolean hasClock;
  private boolean afterBlank;
  private boolean inOtherTable;
  private long lastLine;

  private record Held(long line, List<?> cells) {}

  /**
   * Starts a table, or a later part of one.
   *
   * @param isFirst whether the rows begin just below the header
   */
  TableBody(TableShape shape, RowParser parser, boolean isFirst) {
    this.shape = shape;
    this.parser = parser;
    layout = requireNonNull(shape.layout());
    schema = shape.schema();
    valued = schema.valued().toArray();
    hasData = !isFirst;
    if (isFirst) {
      noteTop();
    }
  }

  private void noteTop() {
    layout.above().forEach(line -> parser.skipped().add("above the header", line));
    if (layout.headerRows().size() > 1) {
      for (int row = layout.headerRows().size() - 2; row >= 0; row--) {
        parser.skipped().add("of units or titles under the header", layout.lastLine() - row);
      }
    }
    if (layout.numbersAbove() > 0) {
      parser.warn(
          "above",
          shape.source()
              + ":"
              + layout.numbersAbove()
              + ": the rows above the header on line "
              + layout.line()
              + " were not read, though they hold numbers. Move them below it if they are data.");
    }
  }

  /** A row that starts with #. It is data if it is whole, and that sign belongs to a label. */
  void addMarked(long line, List<?> cells) {
    boolean isLabelled =
        layout.comments().isLabel(Cells.clean(cells.get(0)))
            && (layout.across() != null
                ? cells.size() >= layout.headerRows().get(0).size()
                : !schema.holdsValues(0) && isWholeRow(cells));
    if (isLabelled) {
      add(line, cells);
    } else {
      lastLine = line;
      parser.skipped().add("marked with #", line);
    }
  }

  /** Whether a row has all its columns, and a time. */
  boolean isWholeRow(List<?> cells) {
    return cells.size() >= shape.ownWidth() && hasTime(cells);
  }

  private @Nullable Object timeCell(List<?> cells) {
    return Cells.at(shape.partition().appendTo(cells, shape.ownWidth()), schema.time().first());
  }

  private boolean hasTime(List<?> cells) {
    return parser.isTime(timeCell(cells));
  }

  private boolean hasValues(List<?> cells) {
    return Arrays.stream(valued).anyMatch(column -> !Cells.isMissing(Cells.at(cells, column)));
  }

  void add(long line, List<?> cells) {
    afterBlank |= lastLine > 0 && line > lastLine + 1;
    lastLine = line;
    TimesAcross across = layout.across();
    if (cells.stream().allMatch(Cells::isMissing)) {
      afterBlank = true;
    } else if (NonmemRows.isComment(shape, cells)) {
      parser.skipped().add(NonmemRows.COMMENTED, line);
    } else if (layout.repeatsHeader(cells)) {
      inOtherTable = false;
      parser.skipped().add("that repeat the header", line);
    } else if (across != null) {
      addAcross(across, line, cells);
    } else if (hasData && afterBlank && isHeader(cells)) {
      beginOtherTable(line, cells);
    } else if (footer != null) {
      continueFooter(footer, line, cells);
    } else if (!hasData || (hasTime(cells) && !isNumericTitle(cells))) {
      addTimed(line, cells);
    } else if (Footer.isTitled(cells)) {
      skipFooter(line, cells);
    } else if (beginsFooter(cells)) {
      footer = new Held(line, cells);
      skipFooter(line, cells);
    } else {
      parser.add(line, cells);
    }
  }

  /** A plate reader heads each table with its wavelength. */
  private boolean isNumericTitle(List<?> cells) {
    return afterBlank && hasClock && !isClock(cells) && !hasValues(cells);
  }

  private boolean isHeader(List<?> cells) {
    List<String> text = Sample.text(cells).stream().filter(cell -> !cell.isEmpty()).toList();
    return text.size() > 1
        && text.contains(schema.title(schema.time().first()))
        && text.stream().noneMatch(HeaderSearch::isData);
  }

  /** A table of other quantities is skipped, like any column that the model does not use. */
  private void beginOtherTable(long line, List<?> cells) {
    if (HeaderSearch.score(Sample.text(cells), Partition.NONE, parser.names()) > 0) {
      throw parser.error(
          line,
          "a second table of data for this model begins here. Give each a file or a sheet of its"
              + " own.");
    }
    footer = footer == null ? new Held(line, cells) : footer;
    inOtherTable = true;
    parser.skipped().add(BELOW, line);
  }

  private void addTimed(long line, List<?> cells) {
    String title = Footer.isTitled(cells) ? Footer.title(cells) : "";
    int column = Footer.titleColumn(cells);
    boolean mayBeFooter =
        hasData
            && !title.isEmpty()
            && column < schema.width()
            && (schema.label() == column || !schema.isUsed(column))
            && !titlesOfData.contains(title)
            && !parser.names().declares(title);
    if (mayBeFooter && held.stream().noneMatch(row -> Footer.title(row.cells()).equals(title))) {
      held.add(new Held(line, cells));
      return;
    }
    for (Held row : held) {
      titlesOfData.add(Footer.title(row.cells()));
      parser.add(row.line(), row.cells());
    }
    held.clear();
    titlesOfData.add(title);
    remember(cells);
    parser.add(line, cells);
    hasClock = hasData ? hasClock : isClock(cells);
    hasData = true;
    afterBlank = false;
  }

  private void remember(List<?> cells) {
    if (above.size() < Footer.MAX_CHECKED) {
      above.add(cells);
    }
  }

  private boolean summarizes(long line, List<?> cells, int[] columns) {
    return Footer.summarizes(cells, above, columns, message -> parser.error(line, message));
  }

  private boolean isClock(List<?> cells) {
    return TimeCandidate.kindOf(Cells.clean(timeCell(cells))) == TimeCandidate.Kind.DURATION;
  }

  private boolean beginsFooter(List<?> cells) {
    String time = Cells.clean(timeCell(cells));
    if (!hasValues(cells)) {
      return !Cells.isMissing(time);
    }
    // A row of data that lacks its time has a label too, so only a gap sets such a row apart.
    return Cells.isMissing(time) ? afterBlank : Footer.isWords(time);
  }

  private void continueFooter(Held first, long line, List<?> cells) {
    if (!inOtherTable
        && hasTime(cells)
        && hasValues(cells)
        && isClock(cells) == hasClock
        && !Footer.isTitled(cells)) {
      throw notTheEnd(first);
    }
    skipFooter(line, cells);
  }

  private BadInputException notTheEnd(Held first) {
    return parser.noTime(first.line(), timeCell(first.cells()));
  }

  private void skipFooter(long line, List<?> cells) {
    parser
        .skipped()
        .add(Footer.isTitled(cells) && footer == null ? "of totals or statistics" : BELOW, line);
    if (footer != null && footer.line() == line && !afterBlank && hasValues(cells)) {
      parser.warn(
          "below",
          shape.source()
              + ": the table was taken to end before the row "
              + Words.quote(Footer.title(cells))
              + ", which has values but no time. Give it a time if it is data.");
    }
  }

  private void addAcross(TimesAcross across, long line, List<?> cells) {
    List<String> key = new ArrayList<>(List.of(across.name(cells)));
    List<?> first = across.longRow(cells, across.timeColumns().findFirst().orElseThrow());
    key.add(parser.seriesOf(shape.partition().appendTo(first, shape.ownWidth())));
    if (!parser.names().declares(Footer.title(cells))
        && summarizes(line, cells, across.timeColumns().toArray())) {
      parser.skipped().add("of totals or statistics", line);
      return;
    }
    if (across
        .timeColumns()
        .noneMatch(column -> HeaderSearch.isData(Cells.clean(Cells.at(cells, column))))) {
      parser.skipped().add("without measurements", line);
      return;
    }
    if (Footer.title(cells).equals(across.timeTitle())) {
      throw parser.error(
          line, "a second row of times begins here. Give each block a file or a sheet of its own.");
    }
    parser.requireWidth(line, cells, across.times().size());
    remember(cells);
    Long earlier = linesAcross.putIfAbsent(key, line);
    if (earlier != null && parser.names().knows(Cells.clean(first.get(1)))) {
      parser.warn(
          "same row",
          shape.source()
              + ": rows "
              + earlier
              + " and "
              + line
              + ", and perhaps others, both hold "
              + Words.quote(Cells.clean(first.get(1)))
              + ", and count as replicates. If they are parts of a whole, add them up first.");
    }
    across.timeColumns().forEach(column -> parser.add(line, across.longRow(cells, column)));
  }

  /**
   * Ends the rows.
   *
   * @param isLast whether the table ends here too
   */
  ParsedSplit finish(boolean isLast) {
    if (footer != null && !isLast) {
      throw notTheEnd(footer);
    }
    for (Held row : held) {
      if (isLast && summarizes(row.line(), row.cells(), valued)) {
        parser.skipped().add("of totals or statistics", row.line());
      } else {
        parser.add(row.line(), row.cells());
      }
    }
    return parser.finish();
  }
}

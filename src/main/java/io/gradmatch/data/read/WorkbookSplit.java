package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.Durations;
import io.gradmatch.data.Hints;
import io.gradmatch.data.ParsedSplit;
import io.gradmatch.data.files.DataFile;
import io.gradmatch.data.files.Text;
import io.gradmatch.model.Model;
import io.gradmatch.storage.Location;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.time.Duration;
import java.time.LocalTime;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import javax.xml.stream.XMLStreamException;
import org.dhatim.fastexcel.reader.ReadableWorkbook;
import org.dhatim.fastexcel.reader.ReadingOptions;
import org.dhatim.fastexcel.reader.Sheet;

/**
 * The sheet of an .xlsx workbook that holds the data.
 *
 * @param isAlone whether the data have no other file
 */
record WorkbookSplit(DataFile file, boolean isAlone, Hints hints) implements InputSplit {
  private static final int HEAD_ROWS = 2 * HeaderSearch.WITHIN;

  private record Line(long number, List<Object> cells) {
    boolean isMarked() {
      return !cells.isEmpty()
          && cells.get(0) instanceof String first
          && first.matches("(?s)#([^A-Z0-9].*|[A-Z][a-z].*)?");
    }

    Row asText() {
      return new Row(number, number, Sample.text(cells), isMarked());
    }
  }

  private record Page(Sheet sheet, SheetCells cells) {
    Stream<Line> lines() throws IOException {
      return sheet.openStream().map(row -> new Line(row.getRowNum(), cells.of(row)));
    }
  }

  private record Candidate(Page page, List<Row> head, Optional<HeaderSearch.Found> header) {}

  @Override
  public boolean isBulk() {
    return false;
  }

  @Override
  public ParsedSplit read(Model model) {
    Names names = new Names(model, hints);
    return open(file.location(), pages -> read(choose(pages, names), names));
  }

  /** Every row of the first sheet, as text. A time of day or a duration is in days. */
  static List<Row> firstSheet(Location file) {
    return open(
        file,
        pages -> {
          try (Stream<Line> lines = pages.get(0).lines()) {
            return lines
                .filter(line -> !line.isMarked())
                .map(
                    line ->
                        new Row(
                            line.number(),
                            Sample.text(line.cells().stream().map(WorkbookSplit::inDays).toList())))
                .toList();
          }
        });
  }

  private static Object inDays(Object cell) {
    return cell instanceof Duration || cell instanceof LocalTime
        ? Durations.seconds(Cells.clean(cell)) / Durations.DAY
        : cell;
  }

  private static <T> T open(Location file, Location.Use<List<Page>, T> use) {
    byte[] bytes = file.read(in -> Text.limited(file, in).readAllBytes());
    try {
      WorkbookArchive archive = WorkbookArchive.of(file, bytes);
      SheetScan plain = new SheetScan(List.of(), new BitSet(), false);
      try (ReadableWorkbook workbook =
          new ReadableWorkbook(
              new ByteArrayInputStream(archive.bytes()), new ReadingOptions(true, true))) {
        return use.apply(
            workbook
                .getSheets()
                .map(
                    sheet ->
                        new Page(
                            sheet,
                            new SheetCells(
                                archive.sheets().getOrDefault(sheet.getId(), plain),
                                archive.awaitsCalculation(),
                                archive.countsFrom1904())))
                .toList());
      }
    } catch (BadInputException explained) {
      throw explained;
    } catch (IOException | XMLStreamException | RuntimeException unreadable) {
      throw new BadInputException(
          file
              + " is no readable .xlsx workbook. Save it again as .xlsx, or export the sheet as"
              + " CSV.");
    }
  }

  private Candidate choose(List<Page> pages, Names names) throws IOException {
    List<Candidate> candidates = new ArrayList<>();
    for (Page page : pages) {
      if (hints.sheet() == null || page.sheet().getName().equalsIgnoreCase(hints.sheet())) {
        try (Stream<Line> lines = page.lines()) {
          List<Row> head = lines.limit(HEAD_ROWS).map(Line::asText).toList();
          candidates.add(
              new Candidate(page, head, HeaderSearch.find(head, file.partition(), names, hints)));
        }
      }
    }
    Location name = file.location();
    if (candidates.isEmpty()) {
      throw new BadInputException(
          name
              + " has no sheet of the name that --sheet gives. It has "
              + titles(pages.stream())
              + ".");
    }
    // As among columns, the plain name comes first: a sheet of means does not rival that of the
    // data.
    List<Candidate> plain =
        candidates.stream()
            .filter(each -> each.header().filter(header -> header.isPlain(names)).isPresent())
            .toList();
    List<Candidate> usable =
        plain.isEmpty()
            ? candidates.stream().filter(each -> each.header().isPresent()).toList()
            : plain;
    if (usable.size() > 1) {
      throw new BadInputException(
          name
              + ": the sheets "
              + titles(usable.stream().map(Candidate::page))
              + " all hold data for this model. Choose one with --sheet.");
    }
    if (usable.isEmpty()) {
      List<String> widest =
          candidates.get(0).head().stream()
              .map(Row::cells)
              .max(Comparator.comparingInt(List::size))
              .orElse(List.of());
      throw HeaderSearch.noHeader(name + ": ", widest, names);
    }
    return usable.get(0);
  }

  private static String titles(Stream<Page> pages) {
    return Words.list(pages.map(page -> Words.quote(page.sheet().getName())).toList());
  }

  private ParsedSplit read(Candidate chosen, Names names) throws IOException {
    HeaderSearch.Found found = chosen.header().orElseThrow();
    TableShape shape =
        TableShape.of(
            file.location() + "[" + Words.printable(chosen.page().sheet().getName()) + "]",
            chosen.head(),
            isAlone && chosen.head().size() < HEAD_ROWS,
            new HeaderSearch.Found(
                chosen.page().cells().spread(found.top()),
                found.lower(),
                found.score(),
                found.across()),
            file.partition(),
            names,
            hints);
    TableBody body = new TableBody(shape, new RowParser(names.model(), shape, null), true);
    int width = Math.max(shape.ownWidth(), found.top().cells().size());
    try (Stream<Line> lines = chosen.page().lines()) {
      lines
          .filter(line -> line.number() > found.lastLine())
          .forEach(
              line -> {
                // A row of a sheet ends at its last value, which leaves nothing out.
                line.cells()
                    .addAll(Collections.nCopies(Math.max(0, width - line.cells().size()), ""));
                if (line.isMarked()) {
                  body.addMarked(line.number(), line.cells());
                } else {
                  body.add(line.number(), line.cells());
                }
              });
    }
    return body.finish(true);
  }
}

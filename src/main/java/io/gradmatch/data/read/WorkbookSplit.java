package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.Hints;
import io.gradmatch.data.ParsedSplit;
import io.gradmatch.model.Model;
import io.gradmatch.storage.Location;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.SequenceInputStream;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.compress.archivers.zip.ZipArchiveEntry;
import org.apache.commons.compress.archivers.zip.ZipFile;
import org.apache.commons.compress.utils.SeekableInMemoryByteChannel;
import org.dhatim.fastexcel.reader.Cell;
import org.dhatim.fastexcel.reader.ReadableWorkbook;
import org.dhatim.fastexcel.reader.ReadingOptions;
import org.dhatim.fastexcel.reader.Row;
import org.dhatim.fastexcel.reader.Sheet;

/** The sheet of an .xlsx workbook that holds the data. */
record WorkbookSplit(Location file, Hints hints) implements InputSplit {
  private static final int HEAD_ROWS = 200;

  /** Excel's built-in formats of dates and times of day. */
  private static final Set<Integer> DATE_FORMATS = Set.of(14, 15, 16, 17, 22);

  private record Found(Sheet sheet, List<TableShape.Row> head, Optional<TableShape.Row> header) {}

  @Override
  public boolean isBulk() {
    return false;
  }

  @Override
  public ParsedSplit read(Model model) {
    return open(workbook -> read(model, choose(workbook, new Names(model))));
  }

  /** Every row of the first sheet, as text. */
  List<TableShape.Row> firstSheet() {
    return open(
        workbook ->
            workbook.getFirstSheet().read().stream()
                .filter(Objects::nonNull)
                .map(
                    row ->
                        new TableShape.Row(
                            row.getRowNum(), cells(row).stream().map(Cells::clean).toList()))
                .filter(row -> !isComment(row.cells()))
                .toList());
  }

  private <T> T open(Location.Use<ReadableWorkbook, T> use) {
    byte[] bytes = file.read(in -> Text.limited(file, in).readAllBytes());
    try {
      requireModestSize(bytes);
      try (ReadableWorkbook workbook =
          new ReadableWorkbook(new ByteArrayInputStream(bytes), new ReadingOptions(true, true))) {
        return use.apply(workbook);
      }
    } catch (BadInputException explained) {
      throw explained;
    } catch (IOException | RuntimeException unreadable) {
      throw new BadInputException(
          file
              + " is no readable .xlsx workbook. Save it again as .xlsx, or export the sheet as"
              + " CSV.");
    }
  }

  /** The sizes that an archive states can lie, so its parts are unpacked and counted. */
  @SuppressWarnings("deprecation") // Spark 3.5 has no other way to open one.
  private void requireModestSize(byte[] bytes) throws IOException {
    try (ZipFile zip = new ZipFile(new SeekableInMemoryByteChannel(bytes))) {
      List<InputStream> parts = new ArrayList<>();
      for (ZipArchiveEntry entry : Collections.list(zip.getEntries())) {
        parts.add(zip.getInputStream(entry));
      }
      Text.limited(file, new SequenceInputStream(Collections.enumeration(parts)))
          .transferTo(OutputStream.nullOutputStream());
    }
  }

  private Found choose(ReadableWorkbook workbook, Names names) throws IOException {
    List<Sheet> sheets = workbook.getSheets().toList();
    List<Found> candidates = new ArrayList<>();
    for (Sheet sheet : sheets) {
      if (hints.sheet() == null || sheet.getName().equalsIgnoreCase(hints.sheet())) {
        try (Stream<Row> rows = sheet.openStream()) {
          List<TableShape.Row> head =
              rows.limit(HEAD_ROWS)
                  .map(
                      row ->
                          new TableShape.Row(
                              row.getRowNum(), cells(row).stream().map(Cells::clean).toList()))
                  .filter(row -> !isComment(row.cells()))
                  .toList();
          candidates.add(new Found(sheet, head, TableShape.header(head, names)));
        }
      }
    }
    if (candidates.isEmpty()) {
      throw new BadInputException(
          file
              + " has no sheet of the name that --sheet gives. It has "
              + titles(sheets.stream())
              + ".");
    }
    List<Found> usable = candidates.stream().filter(found -> found.header().isPresent()).toList();
    if (usable.size() > 1) {
      throw new BadInputException(
          file
              + ": the sheets "
              + titles(usable.stream().map(Found::sheet))
              + " all hold data for this model. Choose one with --sheet.");
    }
    if (usable.isEmpty()) {
      List<String> widest =
          candidates.get(0).head().stream()
              .map(TableShape.Row::cells)
              .max(Comparator.comparingInt(List::size))
              .orElse(List.of());
      throw TableShape.noHeader(file + ": ", widest, names);
    }
    return usable.get(0);
  }

  private static String titles(Stream<Sheet> sheets) {
    return Words.list(sheets.map(sheet -> Words.quote(sheet.getName())).toList());
  }

  private static boolean isComment(List<?> cells) {
    return !cells.isEmpty()
        && cells.get(0) instanceof String first
        && first.matches("(?s)#([^A-Z0-9].*|[A-Z][a-z].*)?");
  }

  private ParsedSplit read(Model model, Found found) throws IOException {
    TableShape shape =
        TableShape.of(
            file + "[" + Words.printable(found.sheet().getName()) + "]",
            found.head(),
            found.header().orElseThrow(),
            model,
            hints);
    // A row of a sheet ends at its last value, which leaves nothing out.
    int width = shape.header().cells().size();
    RowParser parser = new RowParser(model, shape, () -> 0);
    try (Stream<Row> rows = found.sheet().openStream()) {
      rows.filter(row -> row.getRowNum() > shape.line())
          .forEach(
              row -> {
                List<Object> cells = cells(row);
                cells.addAll(Collections.nCopies(Math.max(0, width - cells.size()), ""));
                if (!isComment(cells)) {
                  parser.add(row.getRowNum(), cells);
                }
              });
    }
    return parser.finish();
  }

  private static List<Object> cells(Row row) {
    return IntStream.range(0, row.getCellCount())
        .mapToObj(column -> row.getOptionalCell(column).map(WorkbookSplit::value).orElse(""))
        .collect(Collectors.toCollection(ArrayList::new));
  }

  private static Object value(Cell cell) {
    if (cell.getValue() instanceof Number number) {
      return isDate(cell) ? cell.asDate().toString() : (Object) number.doubleValue();
    }
    if (cell.getValue() instanceof Boolean truth) {
      return truth ? 1.0 : 0.0;
    }
    // A formula that was never computed is not a missing value.
    String text =
        cell.getValue() == null
            ? Objects.toString(cell.getRawValue(), "")
            : cell.getValue().toString();
    return cell.getFormula() != null && cell.getValue() == null && text.isEmpty()
        ? "=" + cell.getFormula()
        : text;
  }

  private static boolean isDate(Cell cell) {
    String format =
        Objects.toString(cell.getDataFormatString(), "")
            .replaceAll("\"[^\"]*\"|\\[[^]]*]|\\\\.", "");
    return (cell.getDataFormatId() != null && DATE_FORMATS.contains(cell.getDataFormatId()))
        || (format.matches("(?i).*(yy|d).*") && !format.equalsIgnoreCase("standard"));
  }
}

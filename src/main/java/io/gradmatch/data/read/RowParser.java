package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.DataSummary;
import io.gradmatch.data.Dates;
import io.gradmatch.data.ParsedSplit;
import io.gradmatch.data.RawSeries;
import io.gradmatch.model.Family;
import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Turns the rows of one table into series, and refuses every cell whose meaning is in doubt. */
final class RowParser {
  private final Model model;
  private final TableShape shape;
  private final Header header;
  private final Names names;
  private final DataSummary summary = new DataSummary();
  private final LongSupplier linesBefore;
  private final NumberParser numbers;
  private final RowValues values;
  private final BitSet unusedWithValues = new BitSet();
  private long line;
  private String lastTimeCell = "";
  private double lastTime = Double.NaN;

  /**
   * Starts a table.
   *
   * @param linesBefore those that other tasks read; asked for only to word a message
   */
  RowParser(Model model, TableShape shape, LongSupplier linesBefore) {
    this.model = model;
    this.shape = shape;
    this.linesBefore = linesBefore;
    header = shape.header();
    names = new Names(model);
    numbers = new NumberParser(shape, this::place);
    values = new RowValues(model, shape, numbers);
    shape.warnings().forEach(summary::warn);
  }

  private String place() {
    return shape.source() + (shape.line() == 0 ? ", row " : ":") + (line + linesBefore.getAsLong());
  }

  private String place(int column) {
    String title = column < header.cells().size() ? header.cells().get(column) : "";
    return place()
        + ", column "
        + (title.isEmpty() ? Integer.toString(column + 1) : Words.quote(title));
  }

  BadInputException error(long at, String message) {
    line = at;
    return new BadInputException(place() + ": " + message);
  }

  /** A cell is text, a Double or null. */
  void add(long at, List<?> cells) {
    line = at;
    int width = header.cells().size();
    for (int column = width; column < cells.size(); column++) {
      if (!Cells.clean(cells.get(column)).isEmpty()) {
        throw error(
            at,
            "this row has "
                + cells.size()
                + " cells, and the header has "
                + width
                + ". Name every column, and put quotes around a cell that holds the separator, as a"
                + " decimal comma can be.");
      }
    }
    if (cells.stream().allMatch(RowParser::isMissing) || repeatsHeader(cells)) {
      return;
    }
    if (cells.size() < width && header.numeric().anyMatch(column -> column >= cells.size())) {
      summary.warnOnce(
          "short " + shape.source(),
          () ->
              place()
                  + ": this row, and perhaps others, has fewer cells than the header. The rest"
                  + " count as missing; check that no cell was left out in the middle.");
    }
    Object timeCell = cell(cells, header.time());
    if (isMissing(timeCell)) {
      if (header.numeric().anyMatch(column -> !isMissing(cell(cells, column)))) {
        throw new BadInputException(
            place(header.time())
                + ": this row has values but no time. Fill the time in, or remove the row.");
      }
      return;
    }
    addValues(cells, time(timeCell));
  }

  private void addValues(List<?> cells, double time) {
    String label = label(cells);
    summary.sawRow(label, time);
    if (header.isLong() && !isMissing(cell(cells, header.value()))) {
      addNamed(longName(cells), label, time, cells, header.value());
    }
    for (int column = 0; column < header.cells().size(); column++) {
      if (header.targets()[column] != Names.UNKNOWN) {
        values.add(label, header.targets()[column], time, cells, column);
      } else if (header.indexed().get(column) && !isMissing(cell(cells, column))) {
        addNamed(header.cells().get(column), label, time, cells, column);
      } else if (!header.isUsed(column)
          && !unusedWithValues.get(column)
          && !isMissing(cell(cells, column))) {
        unusedWithValues.set(column);
      }
    }
  }

  private String longName(List<?> cells) {
    String name = header.name() < 0 ? "1" : Cells.clean(cell(cells, header.name()));
    boolean counted =
        header.isNonmem()
            && name.matches("[1-9]\\d?")
            && Integer.parseInt(name) <= names.observable().size();
    return counted ? names.observable().get(Integer.parseInt(name) - 1) : name;
  }

  /** A value whose row says what it is of. */
  private void addNamed(String written, String label, double time, List<?> cells, int column) {
    String name = names.target(written) == Names.UNKNOWN ? withLabels(written, cells) : written;
    int target = names.target(name);
    if (target != Names.UNKNOWN) {
      values.add(label, target, time, cells, column);
    } else if (values.isObservation(cells) && summary.sawUnused(name)) {
      if (name.isEmpty()) {
        throw new BadInputException(
            place(header.name())
                + ": this row has a value but no name. Fill the name in, or remove the row.");
      }
      names.requireLabels(this::place, name);
      if (names.alike(name).length > 1) {
        Header.requireUnambiguous(place(column), name, names);
      }
    }
  }

  /** "cases" becomes "cases[Wuhan]" where a column is named like the family's table. */
  private String withLabels(String name, List<?> cells) {
    Optional<Family> family = names.overTables(name).filter(found -> found.name().equals(name));
    if (family.isEmpty()) {
      return name;
    }
    int[] columns = header.side().indexing(family.get());
    if (columns.length == 0) {
      throw new BadInputException(
          place()
              + ": "
              + name
              + " is the family "
              + family.get()
              + ", and nothing says which member this is. Add a column named like each table, or"
              + " write "
              + name
              + "[LABEL].");
    }
    return Arrays.stream(columns)
        .mapToObj(column -> Cells.clean(cell(cells, column)))
        .collect(Collectors.joining(",", name + "[", "]"));
  }

  static @Nullable Object cell(List<?> cells, int column) {
    return column >= 0 && column < cells.size() ? cells.get(column) : null;
  }

  static boolean isMissing(@Nullable Object cell) {
    return cell instanceof Double number ? number.isNaN() : Cells.isMissing(Cells.clean(cell));
  }

  /** As in files that were joined end to end. */
  private boolean repeatsHeader(List<?> cells) {
    return IntStream.range(0, header.cells().size())
        .allMatch(
            column ->
                !(cell(cells, column) instanceof Double)
                    && Cells.clean(cell(cells, column)).equals(header.cells().get(column)));
  }

  private String label(List<?> cells) {
    if (header.label() < 0) {
      return "";
    }
    String label = Cells.clean(cell(cells, header.label()));
    if (label.isEmpty() || label.equals("NA") || label.equals("NaN")) {
      throw new BadInputException(
          place(header.label())
              + ": this row names no experiment. Fill the label in on every row.");
    }
    return label;
  }

  private double time(@Nullable Object cell) {
    if (cell instanceof Double) {
      summary.times().sawNumber(this::place);
      return number(cell, header.time()) + 0.0;
    }
    String text = Cells.clean(cell);
    if (!text.equals(lastTimeCell)) {
      boolean packed =
          header.cells().get(header.time()).equalsIgnoreCase("date")
              && text.matches("(19|20)\\d\\d[01]\\d[0-3]\\d");
      boolean number = !packed && (!Double.isNaN(Cells.plain(text)) || Cells.isNumber(text));
      double day =
          number
              ? Double.NaN
              : Dates.parse(packed ? text.replaceFirst("(....)(..)(..)", "$1-$2-$3") : text);
      if (number) {
        summary.times().sawNumber(this::place);
      } else if (Double.isNaN(day)) {
        throw new BadInputException(
            place(header.time())
                + ": "
                + Words.quote(text)
                + " is neither a number nor a date. Write a time like 12.5 or 2020-03-04, or put #"
                + " before a row that is no data. If another column is the time, choose it with"
                + " --time-column.");
      } else {
        summary.times().sawDate(day, () -> place(header.time()) + ": " + Words.quote(text));
      }
      lastTime = (number ? number(text, header.time()) : day) + 0.0;
      lastTimeCell = text;
    }
    return lastTime;
  }

  private double number(@Nullable Object cell, int column) {
    return numbers.number(cell, column);
  }

  ParsedSplit finish() {
    for (int column = 0; column < header.cells().size(); column++) {
      String title = header.cells().get(column);
      if (!header.isUsed(column)
          && (!Header.isUnnamed(title) || (column > 0 && unusedWithValues.get(column)))) {
        summary.sawUnused(title.isEmpty() ? "column " + (column + 1) : title);
      }
    }
    List<RawSeries> rawSeries = new ArrayList<>();
    values.forEach(
        (target, raw) -> {
          summary.add(model, raw);
          if (target >= 0) {
            rawSeries.add(raw);
          }
        });
    return new ParsedSplit(rawSeries, summary);
  }
}

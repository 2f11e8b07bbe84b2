package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.DataSummary;
import io.gradmatch.data.Dates;
import io.gradmatch.data.DecimalMark;
import io.gradmatch.data.ParsedSplit;
import io.gradmatch.data.RawSeries;
import io.gradmatch.data.Series;
import io.gradmatch.model.Model;
import io.gradmatch.observation.Link;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;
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
  private final Map<String, Map<Integer, DoubleList>> pairs = new HashMap<>();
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
    if (header.isLong()) {
      String name = Cells.clean(cell(cells, header.name()));
      int target = names.target(name);
      if (target != Names.UNKNOWN) {
        addValue(label, target, time, cells, header.value());
      } else if (!isMissing(cell(cells, header.value())) && summary.sawUnused(name)) {
        if (name.isEmpty()) {
          throw new BadInputException(
              place(header.name())
                  + ": this row has a value but no name. Fill the name in, or remove the row.");
        }
        if (names.alike(name).length > 1) {
          Header.requireUnambiguous(place(header.name()), name, names);
        }
      }
    }
    for (int column = 0; column < header.cells().size(); column++) {
      if (header.targets()[column] != Names.UNKNOWN) {
        addValue(label, header.targets()[column], time, cells, column);
      } else if (!header.isUsed(column)
          && !unusedWithValues.get(column)
          && !isMissing(cell(cells, column))) {
        unusedWithValues.set(column);
      }
    }
  }

  private static @Nullable Object cell(List<?> cells, int column) {
    return column < cells.size() ? cells.get(column) : null;
  }

  private static boolean isMissing(@Nullable Object cell) {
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

  private void addValue(String label, int target, double time, List<?> cells, int column) {
    Object cell = cell(cells, column);
    if (isMissing(cell)) {
      return;
    }
    double value = number(cell, column);
    if (target >= 0 && header.label() < 0 && model.experimentColumn().isPresent()) {
      throw new BadInputException(
          shape.source()
              + ":"
              + shape.line()
              + ": the model separates experiments by the column "
              + Words.quote(model.experimentColumn().get())
              + ", which is not here. Add it, or remove the 'experiment' line.");
    }
    if (value <= 0 && target >= 0 && model.quantities().likelihood(target).link() == Link.LOG) {
      throw new BadInputException(
          place(column)
              + ": "
              + Words.number(value)
              + " is not above 0, but the noise of "
              + names.name(target)
              + " is lognormal. Leave the cell blank if it is below detection, or use normal"
              + " noise.");
    }
    DoubleList list =
        pairs
            .computeIfAbsent(label, none -> new HashMap<>())
            .computeIfAbsent(target, none -> new DoubleList());
    list.add(time);
    list.add(value);
  }

  private double number(@Nullable Object cell, int column) {
    double value = cell instanceof Double number ? number : parse(Cells.clean(cell), column);
    if (Math.abs(value) > 1e100) {
      throw new BadInputException(
          place(column)
              + ": "
              + Words.quote(Cells.clean(cell))
              + " is infinite or beyond 1e100. Leave the cell blank if it stands for a missing"
              + " value, or change the unit.");
    }
    return value;
  }

  private double parse(String text, int column) {
    double plain =
        shape.sawComma() || shape.decimal() == DecimalMark.COMMA ? Double.NaN : Cells.plain(text);
    if (!Double.isNaN(plain)) {
      return plain;
    }
    Cells.Meanings meanings = Cells.meanings(text);
    if (meanings.showsPoint() || meanings.withPoint() == meanings.withComma()) {
      return meanings.withPoint();
    }
    if (meanings.showsComma()) {
      return meanings.withComma();
    }
    if (Double.isNaN(meanings.withPoint())) {
      String cure =
          text.matches("(?i)[<>≤≥].*|n\\.?d\\.?|b[dlq]+|lod|loq")
              ? "It is a bound, which a fit cannot use. Put in the value that you want used, or"
                  + " leave the cell blank."
              : "Write a plain number without a unit, or leave the cell blank or NA if it is"
                  + " missing.";
      throw new BadInputException(
          place(column) + ": " + Words.quote(text) + " is not a number. " + cure);
    }
    if (shape.decimal() == null) {
      throw new BadInputException(
          place(column)
              + ": "
              + Words.quote(text)
              + " could be "
              + Words.number(meanings.withPoint(), 15)
              + " or "
              + Words.number(meanings.withComma(), 15)
              + ". Say which with --decimal point or --decimal comma.");
    }
    return shape.decimal() == DecimalMark.POINT ? meanings.withPoint() : meanings.withComma();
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
    pairs.forEach(
        (label, byTarget) ->
            byTarget.forEach(
                (target, list) -> {
                  double[] times = new double[list.size() / 2];
                  double[] values = new double[times.length];
                  Arrays.setAll(times, i -> list.get(2 * i));
                  Arrays.setAll(values, i -> list.get(2 * i + 1));
                  RawSeries raw = new RawSeries(label, target, Series.of(times, values));
                  summary.add(model, raw);
                  if (target >= 0) {
                    rawSeries.add(raw);
                  }
                }));
    return new ParsedSplit(rawSeries, summary);
  }
}

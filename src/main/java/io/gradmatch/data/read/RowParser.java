package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.DataSummary;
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
  private final TableSchema schema;
  private final Names names;
  private final DataSummary summary = new DataSummary();
  private final @Nullable LongSupplier linesBefore;
  private final SkippedRows skipped;
  private final TimeParser times;
  private final RowValues values;
  private final NonmemRows items;
  private final @Nullable Subjects subjects;
  private final MidnightCheck midnight = new MidnightCheck();
  private final ThousandsCheck thousands = new ThousandsCheck();
  private final BitSet unusedWithValues = new BitSet();
  private final int[] numeric;

  /** The columns that say which series a row belongs to. */
  private final int[] keys;

  private long line;
  private long before = -1;
  private List<?> row = List.of();

  /**
   * Starts a table.
   *
   * @param linesBefore those that other tasks read, if any; asked for only to word an error
   */
  RowParser(Model model, TableShape shape, @Nullable LongSupplier linesBefore) {
    this.model = model;
    this.shape = shape;
    this.linesBefore = linesBefore;
    schema = shape.schema();
    names = new Names(model, shape.hints());
    NumberParser numbers = new NumberParser(shape, this::place, summary.reading());
    times = new TimeParser(shape, numbers, summary.times());
    items = new NonmemRows(names, schema, numbers);
    subjects = schema.isNonmem() ? new Subjects(model) : null;
    values = new RowValues(model, shape, numbers, items);
    if (schema.isNonmem()) {
      summary.times().sawNonmem();
    }
    skipped = new SkippedRows(summary.reading(), linesBefore == null ? prefix() : "");
    numeric = schema.numeric().filter(column -> column < shape.ownWidth()).toArray();
    keys =
        IntStream.concat(
                IntStream.of(schema.label(), schema.name()),
                Arrays.stream(schema.side().labelling(names)))
            .filter(column -> column >= 0)
            .toArray();
  }

  private String prefix() {
    return shape.source() + (shape.layout() == null ? ", row " : ":");
  }

  private String place() {
    before = before < 0 && linesBefore != null ? linesBefore.getAsLong() : before;
    return prefix() + (line + Math.max(0, before));
  }

  private String place(int column) {
    PageLayout layout = shape.layout();
    String title =
        layout != null && layout.across() != null && column <= TimesAcross.VALUE
            ? Cells.clean(Cells.at(row, 0))
            : column < schema.width() ? schema.title(column) : "";
    return place()
        + ", column "
        + (title.isEmpty() ? Integer.toString(column + 1) : Words.quote(title));
  }

  BadInputException error(long at, String message) {
    line = at;
    return new BadInputException(place() + ": " + message);
  }

  BadInputException noTime(long at, @Nullable Object cell) {
    line = at;
    return times.notATime(cell);
  }

  boolean isTime(@Nullable Object cell) {
    return times.isTime(cell);
  }

  Names names() {
    return names;
  }

  SkippedRows skipped() {
    return skipped;
  }

  /** Only the first warning of a kind in a file is kept. */
  void warn(String kind, String warning) {
    summary.warnOnce(kind + " " + shape.source(), () -> warning);
  }

  void requireWidth(long at, List<?> cells, int width) {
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
  }

  /** Takes a row of data, without the columns of its partition. */
  void add(long at, List<?> own) {
    line = at;
    if (NonmemRows.isComment(shape, own)) {
      skipped.add(NonmemRows.COMMENTED, at);
      return;
    }
    requireWidth(at, own, shape.ownWidth());
    if (own.stream().allMatch(Cells::isMissing)) {
      return;
    }
    if (numeric.length > 0 && numeric[numeric.length - 1] >= own.size()) {
      summary.warnOnce(
          "short " + shape.source(),
          () ->
              place()
                  + ": this row, and perhaps others, has fewer cells than the header. The rest"
                  + " count as missing; check that no cell was left out in the middle.");
    }
    row = shape.partition().appendTo(own, shape.ownWidth());
    Object timeCell = Cells.at(row, schema.time().first());
    if (Cells.isMissing(timeCell)) {
      if (hasValues()) {
        throw times.notATime(timeCell);
      }
      skipped.add("without a time or a value", at);
      return;
    }
    double time = times.read(row);
    watch(time);
    addValues(row, time);
  }

  private boolean hasValues() {
    return schema.valued().anyMatch(column -> !Cells.isMissing(Cells.at(row, column)));
  }

  /** The same for all rows of one series, or in the wide form of one experiment. */
  String seriesOf(List<?> cells) {
    return Arrays.stream(keys)
        .mapToObj(column -> Cells.clean(Cells.at(cells, column)))
        .collect(Collectors.joining("\n"));
  }

  /** Some doubts show only over several rows. */
  private void watch(double time) {
    if (times.isTimeOfDay() && hasValues()) {
      midnight.sawTimeOfDay(
          seriesOf(row), shape.unit().toDays(time), () -> place(schema.time().first()));
    } else if (shape.unit().toDays(time) > 1) {
      midnight.sawDuration();
    }
    if (shape.decimal() == null && shape.layout() != null && !thousands.isSettled()) {
      String series = seriesOf(row);
      for (int column : numeric) {
        thousands.saw(column + series, Cells.clean(Cells.at(row, column)), () -> place(column));
      }
    }
  }

  private void addValues(List<?> cells, double time) {
    Subjects.Place place =
        subjects == null
            ? new Subjects.Place(label(cells), time, false)
            : subjects.next(
                label(cells), time, times.isDate(), cells, items, message -> error(line, message));
    summary.sawRow(place.label(), place.time());
    if (!schema.side().positions().isEmpty() && items.isExcluded(cells)) {
      skipped.add("that EVID or MDV mark as no observation", line);
    } else {
      skipped.endRange();
    }
    items.forEachDose(
        cells, place.time(), line, (input, dose) -> summary.add(place.label(), input, dose));
    if (schema.isLong() && (!schema.isNonmem() || items.isObservation(cells))) {
      addLong(place, cells);
    }
    for (int column = 0; column < schema.width(); column++) {
      int target = schema.targets()[column];
      if (target != Names.UNKNOWN) {
        if (target >= 0 || !model.isDose(~target)) {
          values.add(place, target, cells, column);
        }
      } else if (schema.indexed().get(column)) {
        addNamed(schema.titles().get(column).stem(), place, cells, column);
      } else if (!unusedWithValues.get(column) && !Cells.isMissing(Cells.at(cells, column))) {
        unusedWithValues.set(column);
      }
    }
  }

  private void addLong(Subjects.Place place, List<?> cells) {
    if (schema.name() < 0 && Cells.isMissing(Cells.at(cells, schema.value()))) {
      return;
    }
    String name =
        schema.name() < 0 ? items.measured(cells) : Cells.clean(Cells.at(cells, schema.name()));
    boolean counted =
        schema.isNonmem()
            && name.matches("[1-9]\\d?")
            && Integer.parseInt(name) <= names.observable().size();
    addNamed(
        counted ? names.observable().get(Integer.parseInt(name) - 1) : name,
        place,
        cells,
        schema.value());
  }

  /** A value whose row says what it is of. */
  private void addNamed(String written, Subjects.Place place, List<?> cells, int column) {
    boolean isBlank = Cells.isMissing(Cells.at(cells, column));
    if (isBlank
        && names.target(written) == Names.UNKNOWN
        && model.inputs().family(written).isEmpty()) {
      return;
    }
    String name = names.target(written) == Names.UNKNOWN ? withLabels(written, cells) : written;
    int target = names.target(name);
    if (target != Names.UNKNOWN && target < 0 && model.isDose(~target)) {
      items
          .doseIn(cells, column, ~target, place.time(), line)
          .ifPresent(dose -> summary.add(place.label(), ~target, dose));
    } else if (target != Names.UNKNOWN) {
      values.add(place, target, cells, column);
    } else if (!isBlank && items.isObservation(cells) && summary.sawUnused(name)) {
      if (name.isEmpty()) {
        throw new BadInputException(
            place(schema.name())
                + ": this row has a value but no name. Fill the name in, or remove the row.");
      }
      names.requireUnambiguous(this::place, name);
    }
  }

  /** "cases" becomes "cases[Wuhan]" where a column is named like the family's table. */
  private String withLabels(String name, List<?> cells) {
    Optional<Family> family = names.overTables(name).filter(found -> found.name().equals(name));
    if (family.isEmpty()) {
      return name;
    }
    int[] columns = schema.side().indexing(family.get());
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
        .mapToObj(column -> Cells.clean(Cells.at(cells, column)))
        .collect(Collectors.joining(",", name + "[", "]"));
  }

  private String label(List<?> cells) {
    if (schema.label() < 0) {
      return "";
    }
    String label = Cells.clean(Cells.at(cells, schema.label()));
    if (label.isEmpty() || label.equals("NaN")) {
      throw new BadInputException(
          place(schema.label())
              + ": this row names no experiment. Fill the label in on every row.");
    }
    UncalculatedFormula.refuse(Cells.at(cells, schema.label()), () -> place(schema.label()));
    if (label.equals("NA")) {
      summary.warn(
          "The rows with the label 'NA' form one experiment of that name. If NA stands for a"
              + " missing label, fill it in.");
    }
    return label;
  }

  /** For a table in a form that goes with decimal commas. */
  void warnOfPoints() {
    thousands
        .doubt()
        .ifPresent(doubt -> warn("points", doubt + " It was read with a decimal point."));
  }

  ParsedSplit finish() {
    midnight.finish();
    thousands.finish();
    skipped.endRange();
    times.report(summary);
    new ColumnReport(shape, names).addTo(summary, unusedWithValues);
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

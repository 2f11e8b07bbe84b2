package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.Dates;
import io.gradmatch.data.RawSeries;
import io.gradmatch.data.Series;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.observation.Link;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Words;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;

/** Gathers the observations, inputs and doses of a table, each with what its row says about it. */
final class RowValues {
  private static final int MAX_REPEATS = 100_000;

  /** Time, value, side and cell. */
  private static final int FIELDS = 4;

  private final Model model;
  private final TableShape shape;
  private final SideColumns side;
  private final NumberParser numbers;
  private final TimeParser times;
  private final int[] doseColumns;
  private final Map<String, Map<Integer, DoubleList>> rows = new HashMap<>();
  private final Map<Integer, String> compartments = new HashMap<>();

  RowValues(Model model, TableShape shape, NumberParser numbers, TimeParser times) {
    this.times = times;
    this.model = model;
    this.shape = shape;
    this.numbers = numbers;
    side = shape.header().side();
    int[] targets = shape.header().targets();
    doseColumns =
        IntStream.range(0, targets.length)
            .filter(
                column ->
                    targets[column] < 0
                        && targets[column] != Names.UNKNOWN
                        && model.isDose(~targets[column]))
            .toArray();
  }

  private double number(List<?> cells, int column) {
    return column < 0 || Cells.isMissing(Cells.at(cells, column))
        ? 0
        : numbers.number(Cells.at(cells, column), column);
  }

  private double number(List<?> cells, String name) {
    return number(cells, side.position(name));
  }

  private BadInputException error(int column, String message) {
    return new BadInputException(numbers.place().apply(column) + ": " + message);
  }

  /** NONMEM marks the rows that are not, and without such marks a dose's row is not. */
  boolean isObservation(List<?> cells) {
    if (side.position("evid") < 0 && side.position("mdv") < 0) {
      return !shape.header().isNonmem()
          || Arrays.stream(doseColumns).allMatch(column -> number(cells, column) == 0);
    }
    double event = number(cells, "evid");
    if (event != 0 && event != 1 && event != 2) {
      throw error(
          side.position("evid"),
          "only the events 0, 1 and 2 are read. For a reset, give the later rows an experiment of"
              + " their own, and write 1 for a dose.");
    }
    return event == 0 && number(cells, "mdv") == 0;
  }

  /** Whether NONMEM's marks leave a row out: it is no observation, and gives no dose either. */
  boolean isExcluded(List<?> cells) {
    return (number(cells, "evid") != 0 || number(cells, "mdv") != 0)
        && Arrays.stream(doseColumns).allMatch(column -> number(cells, column) == 0);
  }

  void add(String label, int target, double time, List<?> cells, int column) {
    if (Cells.isMissing(Cells.at(cells, column))) {
      return;
    }
    if (target >= 0) {
      if (isObservation(cells)) {
        addObservation(label, target, time, cells, column);
      }
    } else if (model.isDose(~target)) {
      addDoses(label, target, time, cells, column);
    } else {
      put(label, target, time, number(cells, column), 0, 0);
    }
  }

  private void addObservation(String label, int target, double time, List<?> cells, int column) {
    Object cell = Cells.at(cells, column);
    String text = cell instanceof Double ? "" : Cells.clean(cell);
    int sign = text.isEmpty() ? -1 : "<≤>≥".indexOf(text.charAt(0));
    String limit = sign < 0 ? "" : text.replaceFirst("^.=?\\s*", "");
    double value = numbers.number(sign >= 0 && HeaderSearch.isData(limit) ? limit : cell, column);
    double beyond = sign < 0 ? 0 : sign < 2 ? -1 : 1;
    if (shape.header().label() < 0 && model.experimentColumn().isPresent()) {
      PageLayout layout = shape.layout();
      throw new BadInputException(
          shape.source()
              + (layout == null ? "" : ":" + layout.line())
              + ": the model separates experiments by the column "
              + Words.quote(model.experimentColumn().get())
              + ", which is not here. Add it, or remove the 'experiment' line.");
    }
    Noise noise = model.quantities().noise(target);
    if (noise.likelihood().isCount() && sign >= 0 && (sign % 2 == 1 || text.charAt(1) == '=')) {
      value -= beyond;
    }
    if (value <= 0 && noise.likelihood().link() == Link.LOG) {
      throw error(
          column,
          Words.number(value)
              + " is not above 0, but the noise of "
              + model.quantities().names().name(target)
              + " is lognormal. Write a value below detection as its limit, like <0.3, leave the"
              + " cell blank, or use normal noise.");
    }
    if (noise.likelihood().isCount() && (value + beyond < 0 || value != Math.rint(value))) {
      throw error(
          column,
          Words.quote(Cells.clean(cell))
              + " is no count, but the noise of "
              + model.quantities().names().name(target)
              + " is "
              + noise.likelihood().name()
              + ". Leave the cell blank, or use normal noise.");
    }
    put(
        label,
        target,
        time,
        value,
        beyond,
        noise.column().isEmpty() ? 0 : cellOfSd(noise, cells, column));
  }

  private double cellOfSd(Noise noise, List<?> cells, int ofValue) {
    int column = side.position(noise.column());
    if (column < 0) {
      throw error(
          ofValue,
          "the sd of this value reads "
              + Words.quote(noise.column())
              + ", which is neither a name of the model nor a column here. Declare it, or add the"
              + " column.");
    }
    if (Cells.isMissing(Cells.at(cells, column))
        || (noise.formula().isEmpty() && !(number(cells, column) > 0))) {
      throw error(column, "this row has a value, so it needs an sd above 0. Fill it in.");
    }
    return number(cells, column);
  }

  private void addDoses(String label, int target, double time, List<?> cells, int column) {
    double amount = number(cells, column);
    if (amount == 0) {
      return;
    }
    if (side.position("evid") >= 0 && !isObservation(cells) && number(cells, "evid") == 2) {
      throw error(column, "this row has an amount, but its evid is 2. Write 1 for a dose.");
    }
    if (number(cells, "ss") != 0) {
      throw error(
          side.position("ss"),
          "doses at a steady state are not read. Write the earlier doses out with ii and addl.");
    }
    String compartment = Cells.clean(Cells.at(cells, side.position("cmt")));
    if (!compartments.computeIfAbsent(target, first -> compartment).equals(compartment)) {
      throw error(
          side.position("cmt"),
          "these doses go into several compartments. Give each a column of amounts, and a dose line"
              + " of its own.");
    }
    double rate = number(cells, "rate");
    if (rate < 0 || (rate > 0 && amount < 0)) {
      throw error(
          side.position("rate"),
          "an infusion needs an amount and a rate above 0. Write the rate itself, or 0 for a"
              + " bolus.");
    }
    double repeats = number(cells, "addl");
    double interval = number(cells, "ii");
    if (repeats != 0
        && !(repeats > 0
            && repeats <= MAX_REPEATS
            && repeats == Math.rint(repeats)
            && interval > 0
            && !Dates.isCode(time))) {
      throw error(
          side.position("addl"),
          "repeats need a whole number up to "
              + MAX_REPEATS
              + ", an ii above 0, and dates like 2020-03-04 if any. Correct the row.");
    }
    for (int repeat = 0; repeat <= repeats; repeat++) {
      put(
          label,
          target,
          time + repeat * (times.isDate() ? shape.unit().toDays(interval) : interval),
          amount,
          0,
          rate);
    }
  }

  private void put(
      String label, int target, double time, double value, double beyond, double cell) {
    DoubleList list =
        rows.computeIfAbsent(label, none -> new HashMap<>())
            .computeIfAbsent(target, none -> new DoubleList());
    list.add(time);
    list.add(value);
    list.add(beyond);
    list.add(cell);
  }

  /** Hands over each series with its target. */
  void forEach(BiConsumer<Integer, RawSeries> action) {
    rows.forEach(
        (label, byTarget) ->
            byTarget.forEach(
                (target, list) -> {
                  double[][] fields = new double[FIELDS][list.size() / FIELDS];
                  for (int i = 0; i < list.size(); i++) {
                    fields[i % FIELDS][i / FIELDS] = list.get(i);
                  }
                  action.accept(
                      target,
                      new RawSeries(
                          label, target, Series.of(fields[0], fields[1], fields[2], fields[3])));
                }));
  }
}

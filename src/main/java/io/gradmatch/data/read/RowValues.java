package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.RawSeries;
import io.gradmatch.data.Series;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import io.gradmatch.model.Scales;
import io.gradmatch.observation.Link;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Words;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;

/** Gathers the observations and the inputs of a table, each with what its row says about it. */
final class RowValues {

  /** Time, value, side, cell, and whether it follows a dose. */
  private static final int FIELDS = 5;

  private final Model model;
  private final TableShape shape;
  private final SideColumns side;
  private final NumberParser numbers;
  private final NonmemRows items;
  private final Map<String, Map<Integer, DoubleList>> rows = new HashMap<>();
  private final BitSet takesPercent = new BitSet();

  RowValues(Model model, TableShape shape, NumberParser numbers, NonmemRows items) {
    this.model = model;
    this.shape = shape;
    this.numbers = numbers;
    this.items = items;
    side = shape.schema().side();
  }

  private double number(List<?> cells, int column) {
    return column < 0 || Cells.isMissing(Cells.at(cells, column))
        ? 0
        : numbers.number(Cells.at(cells, column), column);
  }

  private BadInputException error(int column, String message) {
    return new BadInputException(numbers.place().apply(column) + ": " + message);
  }

  /** A blank cell of an input that changes in time is kept as NaN, since it may be a gap. */
  void add(Subjects.Place place, int target, List<?> cells, int column) {
    Object cell = Cells.at(cells, column);
    if (Cells.isMissing(cell)) {
      if (target < 0 && !model.isConstant(~target)) {
        put(place, target, Double.NaN, 0, 0);
      }
      return;
    }
    if (cell instanceof String text && text.indexOf('%') >= 0) {
      requireScale(target, text, column);
    }
    if (target < 0) {
      put(place, target, number(cells, column), 0, 0);
    } else if (items.isObservation(cells)) {
      addObservation(place, target, cells, column);
    }
  }

  /** 50% is 50 where the scale makes no difference, or the model's own value shows it. */
  private void requireScale(int target, String text, int column) {
    if (shape.hints().percent() == null && (target < 0 || !takesPercent.get(target))) {
      if (target < 0 || !Scales.allowPercent(model, target)) {
        throw error(
            column,
            Words.quote(text)
                + " could count in percent or as a fraction of 1, and the model does not show"
                + " which. Say it with --percent number or --percent fraction.");
      }
      takesPercent.set(target);
    }
  }

  private void addObservation(Subjects.Place place, int target, List<?> cells, int column) {
    Object cell = Cells.at(cells, column);
    String text = cell instanceof Double ? "" : Cells.clean(cell);
    int sign = text.isEmpty() ? -1 : "<≤>≥".indexOf(text.charAt(0));
    String limit = sign < 0 ? "" : text.replaceFirst("^.=?\\s*", "");
    double value = numbers.number(sign >= 0 && HeaderSearch.isData(limit) ? limit : cell, column);
    Noise noise = model.quantities().noise(target);
    double beyond =
        sign < 0
            ? items.censoring(cells, noise.likelihood().link() == Link.LOG)
            : sign < 2 ? -1 : 1;
    if (shape.schema().label() < 0 && model.experimentColumn().isPresent()) {
      PageLayout layout = shape.layout();
      throw new BadInputException(
          shape.source()
              + (layout == null ? "" : ":" + layout.line())
              + ": the model separates experiments by the column "
              + Words.quote(model.experimentColumn().get())
              + ", which is not here. Add it, or remove the 'experiment' line.");
    }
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
        place,
        target,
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

  private void put(Subjects.Place place, int target, double value, double beyond, double cell) {
    DoubleList list =
        rows.computeIfAbsent(place.label(), none -> new HashMap<>())
            .computeIfAbsent(target, none -> new DoubleList());
    list.add(place.time());
    list.add(value);
    list.add(beyond);
    list.add(cell);
    list.add(target >= 0 && place.followsDose() ? 1 : 0);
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
                          label,
                          target,
                          Series.of(fields[0], fields[1], fields[2], fields[3], fields[4])));
                }));
  }
}

package io.gradmatch.data;

import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Finds each experiment's inputs. One from a file without the experiment column serves them all.
 */
final class Inputs {
  private final Model model;
  private final Calendar calendar;
  private final DataSummary.ExperimentSummary common;
  private final Compartments compartments;
  private final Hints hints;
  private final String source;
  private final Map<Integer, String> warnings = new TreeMap<>();

  Inputs(
      Model model,
      Calendar calendar,
      DataSummary.ExperimentSummary common,
      Compartments compartments,
      Hints hints,
      String source) {
    this.compartments = compartments;
    this.hints = hints;
    this.model = model;
    this.calendar = calendar;
    this.common = common;
    this.source = source;
  }

  List<Input> of(
      String label, int experiment, DataSummary.ExperimentSummary notes, double[] times) {
    return of(label, experiment, notes, times, List.of());
  }

  /**
   * The same, where those that the data leave out are taken from {@code usual}, unless that is
   * empty.
   */
  List<Input> of(
      String label,
      int experiment,
      DataSummary.ExperimentSummary notes,
      double[] times,
      List<Input> usual) {
    List<Input> inputs = new ArrayList<>();
    String where = label.isEmpty() ? "" : " in experiment " + Words.quote(label);
    for (int input = 0; input < model.inputs().size(); input++) {
      String name = model.inputs().name(input) + where;
      if (!usual.isEmpty() && !notes.gives(input) && !common.gives(input)) {
        inputs.add(usual.get(input));
        continue;
      }
      if (model.isDose(input)) {
        List<DoseRow> rows =
            notes.doses.getOrDefault(input, common.doses.getOrDefault(input, List.of()));
        inputs.add(
            Input.ofDoses(
                DoseRow.writtenOut(
                    timed(experiment, input, rows),
                    notes.doses.values().stream()
                        .flatMap(List::stream)
                        .filter(DoseRow::cancels)
                        .map(row -> row.at(calendar.time(experiment, row.time())))
                        .toList())));
        continue;
      }
      int own = input;
      Series read =
          Stream.of(notes, common)
              .map(each -> each.inputs.get(own))
              .filter(
                  series ->
                      series != null && Arrays.stream(series.values()).anyMatch(Double::isFinite))
              .findFirst()
              .orElse(null);
      if (read == null) {
        String fault = "the input " + name + " has no value in " + source;
        throw model.errorAtInput(input, fault + ". Add a column of that name.");
      }
      if (model.isConstant(input)) {
        inputs.add(Input.step(constant(name, read)));
        continue;
      }
      Series points = single(name, withoutBlanks(name, calendar.timed(experiment, read)));
      checkRange(input, name, points, times);
      inputs.add(model.isHeld(input) ? Input.step(points) : Input.linear(points));
    }
    return inputs;
  }

  private List<DoseRow> timed(int experiment, int input, List<DoseRow> rows) {
    return rows.stream()
        .map(
            row ->
                row.at(calendar.time(experiment, row.time())).into(compartments.state(input, row)))
        .toList();
  }

  /**
   * An input that is given on most rows is unknown where it is blank. One on a few rows, or on a
   * grid of its own, is not.
   */
  private Series withoutBlanks(String name, Series all) {
    Series given = all.keeping(row -> !Double.isNaN(all.values()[row]));
    double[] times = Samples.sortedDistinct(given.times());
    double[] gaps =
        Arrays.stream(all.times())
            .distinct()
            .filter(time -> Arrays.binarySearch(times, time) < 0 && !isWithinStep(times, time))
            .toArray();
    if (hints.gaps() == Hints.Gaps.ZERO) {
      return given.joined(Series.of(gaps, new double[gaps.length]));
    }
    if (hints.gaps() == null && gaps.length > 0 && times.length > Math.max(3, gaps.length)) {
      throw new BadInputException(
          source
              + ": the input "
              + name
              + " is given on most rows, but blank at "
              + Words.count(gaps.length, "time")
              + ", the first of which is "
              + Words.number(gaps[0])
              + ". Fill the cells in, or say what they mean: --input-gaps zero, or --input-gaps"
              + " bridge to go on from the values around them.");
    }
    return given;
  }

  /** Whether a time lies in a step of a grid that is as long as the steps beside it. */
  private static boolean isWithinStep(double[] grid, double time) {
    int next = -Arrays.binarySearch(grid, time) - 1;
    return next > 0
        && next < grid.length
        && IntStream.of(next - 1, next + 1)
            .filter(other -> other > 0 && other < grid.length)
            .mapToDouble(other -> grid[other] - grid[other - 1])
            .allMatch(step -> Math.abs(step / (grid[next] - grid[next - 1]) - 1) < 0.11);
  }

  private Series constant(String name, Series series) {
    double[] values = Samples.sortedDistinct(series.values());
    if (values.length > 1) {
      throw new BadInputException(
          source
              + ": the constant "
              + name
              + " is both "
              + Words.number(values[0])
              + " and "
              + Words.number(values[1])
              + ". Keep one value, or declare it an input if it changes in time.");
    }
    return Series.of(new double[1], values);
  }

  /** Replicate rows repeat an input's value. */
  private Series single(String name, Series series) {
    double[] times = series.times();
    double[] values = series.values();
    int[] kept =
        IntStream.range(0, times.length)
            .filter(i -> i == 0 || times[i] != times[i - 1] || values[i] != values[i - 1])
            .toArray();
    for (int i : kept) {
      if (i > 0 && times[i] == times[i - 1]) {
        throw new BadInputException(
            source
                + ": the input "
                + name
                + " is both "
                + Words.number(values[i - 1])
                + " and "
                + Words.number(values[i])
                + " at time "
                + Words.number(times[i])
                + ". Keep one value; for a jump, declare the input 'step', and for separate runs"
                + " add an 'experiment' line.");
      }
    }
    return Series.of(
        Arrays.stream(kept).mapToDouble(i -> times[i]).toArray(),
        Arrays.stream(kept).mapToDouble(i -> values[i]).toArray());
  }

  private void checkRange(int input, String name, Series points, double[] times) {
    double first = points.times()[0];
    double last = points.times()[points.size() - 1];
    double start = model.knownTimes().min().orElse(Double.POSITIVE_INFINITY);
    boolean late = times.length > 0 && first > Math.min(start, times[0]);
    boolean early =
        times.length > 0
            && !model.isHeld(input)
            && points.size() > 1
            && last < times[times.length - 1];
    if (late || early) {
      warnings.putIfAbsent(
          input,
          "The input "
              + name
              + " is given only from time "
              + Words.number(first)
              + " to "
              + Words.number(last)
              + ". Outside that, it keeps its first and last value; add rows if it should not.");
    }
  }

  Collection<String> warnings() {
    return warnings.values();
  }
}

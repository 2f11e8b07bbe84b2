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

/**
 * Finds each experiment's inputs. One from a file without the experiment column serves them all.
 */
final class Inputs {
  private final Model model;
  private final Calendar calendar;
  private final DataSummary.ExperimentSummary common;
  private final String source;
  private final Map<Integer, String> warnings = new TreeMap<>();

  Inputs(Model model, Calendar calendar, DataSummary.ExperimentSummary common, String source) {
    this.model = model;
    this.calendar = calendar;
    this.common = common;
    this.source = source;
  }

  List<Input> of(
      String label, int experiment, DataSummary.ExperimentSummary notes, double[] times) {
    List<Input> inputs = new ArrayList<>();
    String where = label.isEmpty() ? "" : " in experiment " + Words.quote(label);
    for (int input = 0; input < model.inputs().size(); input++) {
      String name = model.inputs().name(input) + where;
      Series read = notes.inputs.getOrDefault(input, common.inputs.get(input));
      if (model.isDose(input)) {
        inputs.add(Input.ofDoses(read == null ? null : calendar.timed(experiment, read)));
        continue;
      }
      if (read == null) {
        String fault = "the input " + name + " has no value in " + source;
        throw model.errorAtInput(input, fault + ". Add a column of that name.");
      }
      if (model.isConstant(input)) {
        inputs.add(Input.step(constant(name, read)));
        continue;
      }
      Series points = single(name, calendar.timed(experiment, read));
      checkRange(input, name, points, times);
      inputs.add(model.isHeld(input) ? Input.step(points) : Input.linear(points));
    }
    return inputs;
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

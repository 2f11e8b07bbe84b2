package io.gradmatch.inference.shooting;

import io.gradmatch.data.Column;
import io.gradmatch.data.Input;
import io.gradmatch.data.Series;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.model.Curve;
import io.gradmatch.model.KnownValue;
import io.gradmatch.model.Model;
import io.gradmatch.support.IntList;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.function.IntUnaryOperator;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/**
 * One experiment of the integrated model, or a segment of one: its data, and where its unknowns are
 * in the vector z of all. Its <i>directions</i> are its free parameters, then its free initial
 * states. A positive state starts from its logarithm.
 *
 * @param parameterIndices for each parameter, its index in z, or -1 if it is held fixed
 * @param startIndices for each state, the index of its first value, or -1 if the model gives it
 * @param times those of the result, which begin at the start and hold every observation's
 * @param scales the usual size of each state
 * @param priors for each state, the GP prior, whose anchor holds here too
 * @param isFirst false for a later segment
 * @param nextIndices the next segment's startIndices; empty for the last
 */
public record ShootingExperiment(
    int experiment,
    List<Input> inputs,
    List<Column> columns,
    int[] parameterIndices,
    int[] startIndices,
    double[] times,
    double[] scales,
    List<Hyperparameters> priors,
    boolean isFirst,
    int[] nextIndices)
    implements Serializable {
  /** A whole experiment. */
  public ShootingExperiment(
      int experiment,
      List<Input> inputs,
      List<Column> columns,
      int[] parameterIndices,
      int[] startIndices,
      double[] times,
      double[] scales,
      List<Hyperparameters> priors) {
    this(
        experiment,
        inputs,
        columns,
        parameterIndices,
        startIndices,
        times,
        scales,
        priors,
        true,
        new int[0]);
  }

  /** The index in z of each direction, and then of the next segment's initial states. */
  int[] indices() {
    IntList indices = new IntList();
    for (int[] part : List.of(parameterIndices, startIndices, nextIndices)) {
      for (int index : part) {
        if (index >= 0) {
          indices.add(index);
        }
      }
    }
    return indices.toArray();
  }

  /** Whether a known value takes the place of an unknown initial state. */
  public static boolean fixesStart(KnownValue known, double start) {
    return known.sd() == 0 && known.time() == start;
  }

  double end() {
    return times[times.length - 1];
  }

  /** A time between two segments belongs to the earlier one. */
  boolean holds(double time) {
    return time <= end() && (isFirst || time > times[0]);
  }

  public boolean measuresSteadyState(Model model) {
    return model.quantities().hasSteady()
        && columns.stream().anyMatch(column -> model.quantities().isSteady(column.quantity()));
  }

  public double[] samplingTimes() {
    return Samples.sortedDistinct(
        columns.stream()
            .flatMapToDouble(each -> Arrays.stream(each.series().pathTimes()))
            .toArray());
  }

  /** Each dose or break of an input costs a few steps, however easy the model is. */
  public long stepsForBreaks() {
    long breaks = 0;
    for (Input input : inputs) {
      breaks += input.breaks().length + 2L * input.doses().size();
    }
    return 30 * breaks;
  }

  public ShootingExperiment withScales(double[] others) {
    return new ShootingExperiment(
        experiment,
        inputs,
        columns,
        parameterIndices,
        startIndices,
        times,
        others,
        priors,
        isFirst,
        nextIndices);
  }

  /** The part between two of its times. */
  ShootingExperiment segment(double from, double to, int[] start, int[] next) {
    boolean first = from == times[0];
    double[] within = Arrays.stream(times).filter(time -> time >= from && time <= to).toArray();
    List<Column> kept = filter((column, time) -> time <= to && (first || time > from));
    return new ShootingExperiment(
        experiment, inputs, kept, parameterIndices, start, within, scales, priors, first, next);
  }

  /** The same with only some of its observations. */
  public ShootingExperiment keeping(BiPredicate<Column, Double> kept) {
    return new ShootingExperiment(
        experiment, inputs, filter(kept), parameterIndices, startIndices, times, scales, priors);
  }

  private List<Column> filter(BiPredicate<Column, Double> kept) {
    List<Column> filtered = new ArrayList<>();
    for (Column column : columns) {
      Series series = column.series().keeping(i -> kept.test(column, column.series().times()[i]));
      if (series.size() > 0) {
        filtered.add(new Column(experiment, column.quantity(), series));
      }
    }
    return filtered;
  }

  /** How far a state's path varies, on its own scale. */
  double spread(Model model, int state) {
    return model.isPositive(state) ? scales[state] : Math.sqrt(priors.get(state).variance());
  }

  /**
   * Whether a parameter's prior counts here. The first experiment holds those of the shared ones.
   */
  boolean holdsPrior(Model model, int parameter) {
    return isFirst
        && parameterIndices[parameter] >= 0
        && (experiment == 0 || model.isPerExperiment(parameter));
  }

  /** The coefficients that end a step of a curve's random walk here. */
  IntStream steps(Model model, Curve curve) {
    return curve.coefficients().members().skip(1).filter(p -> holdsPrior(model, p));
  }

  /** The same in another numbering of z. */
  ShootingExperiment renumbered(IntUnaryOperator number) {
    UnaryOperator<int[]> each =
        indices ->
            Arrays.stream(indices)
                .map(index -> index < 0 ? index : number.applyAsInt(index))
                .toArray();
    return new ShootingExperiment(
        experiment,
        inputs,
        columns,
        each.apply(parameterIndices),
        each.apply(startIndices),
        times,
        scales,
        priors,
        isFirst,
        each.apply(nextIndices));
  }
}

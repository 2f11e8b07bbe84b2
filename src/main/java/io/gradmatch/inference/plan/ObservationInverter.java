package io.gradmatch.inference.plan;

import io.gradmatch.data.Input;
import io.gradmatch.data.Series;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Model;
import io.gradmatch.model.Term;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.DoubleUnaryOperator;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** Turns the values of a column that reads a single state into values of that state. */
public final class ObservationInverter {
  private static final int NEWTON_STEPS = 60;
  private static final int HAMPEL_WINDOW = 7;
  private static final double HAMPEL_SDS = 5;

  private ObservationInverter() {}

  /**
   * A column as a GP regression can take it. That assumes Gaussian noise, so under heavy tails a
   * Hampel filter first drops the values that lie far from the median of their neighbours.
   */
  public static Series withoutOutliers(Likelihood likelihood, Series column) {
    double[] values = column.values();
    if (likelihood.isGaussian() || likelihood.isCount() || values.length < HAMPEL_WINDOW) {
      return column;
    }
    IntPredicate isInlier =
        i -> {
          int from = Math.max(0, Math.min(values.length - HAMPEL_WINDOW, i - HAMPEL_WINDOW / 2));
          double[] window = Arrays.copyOfRange(values, from, from + HAMPEL_WINDOW);
          double spread = Samples.robustSd(window);
          return spread == 0 || Math.abs(values[i] - Samples.median(window)) <= HAMPEL_SDS * spread;
        };
    return column.keeping(isInlier);
  }

  /** The same with each window's mean at its middle, and counts kept off 0. */
  public static Series forRegression(Model model, int quantity, Series column) {
    Likelihood likelihood = model.quantities().likelihood(quantity);
    double shift = model.quantities().window(quantity) / 2;
    Series series = withoutOutliers(likelihood, column);
    series = shift == 0 ? series : series.withTimes(time -> time - shift);
    return likelihood.isCount()
        ? Series.of(
            series.times(), Arrays.stream(series.values()).map(count -> count + 0.5).toArray())
        : series;
  }

  /**
   * The state behind a column, on the scale on which it is inferred. Parameters count at their
   * plain starts, so this gives a shape to start from, and no estimate.
   */
  public static Optional<Series> ofState(
      Model model, Term term, Series column, List<Input> inputs) {
    if (term.states().length != 1) {
      return Optional.empty();
    }
    double[] values =
        term.formula().isPlainState() ? column.values() : inverted(model, term, column, inputs);
    if (model.isPositive(term.states()[0])) {
      // Additive noise can put an observation at or below zero.
      double least = Arrays.stream(values).filter(value -> value > 0).min().orElse(Double.NaN);
      values = Arrays.stream(values).map(value -> Math.log(value <= 0 ? least : value)).toArray();
    }
    double[] found = values;
    int[] kept = IntStream.range(0, found.length).filter(i -> Double.isFinite(found[i])).toArray();
    if (2 * kept.length <= found.length) {
      return Optional.empty();
    }
    return Optional.of(
        Series.of(
            Arrays.stream(kept).mapToDouble(i -> column.times()[i]).toArray(),
            Arrays.stream(kept).mapToDouble(i -> found[i]).toArray()));
  }

  /** Whether a column gives its state's values, with no unknown parameter between them. */
  public static boolean isDirect(Model model, Term term) {
    return term.states().length == 1 && Arrays.stream(term.parameters()).allMatch(model::isFixed);
  }

  /** Newton's method, with steps halved until they help. NaN where it finds no root. */
  private static double[] inverted(Model model, Term term, Series column, List<Input> inputs) {
    Frame frame = term.formula().newFrame(1);
    double size = Math.sqrt(Vectors.dot(column.values(), column.values()) / column.size());
    double[] roots = new double[column.size()];
    for (int i = 0; i < roots.length; i++) {
      double time = column.times()[i];
      double target = column.values()[i];
      term.fill(frame, time, state -> 1, model::startingValue, input -> inputs.get(input).at(time));
      DoubleUnaryOperator residual =
          x -> {
            frame.state(0)[0] = x;
            frame.differentiate(1);
            return frame.value()[0] - target;
          };
      double x = 1;
      for (int step = 0;
          step < NEWTON_STEPS && Math.abs(residual.applyAsDouble(x)) > 1e-12 * size;
          step++) {
        double before = residual.applyAsDouble(x);
        double newton = -before / frame.byState(0)[0];
        for (int halving = 0;
            halving < NEWTON_STEPS
                && !(Math.abs(residual.applyAsDouble(x + newton)) < Math.abs(before));
            halving++) {
          newton /= 2;
        }
        x += newton;
      }
      roots[i] = Math.abs(residual.applyAsDouble(x)) <= 1e-6 * size ? x : Double.NaN;
    }
    return roots;
  }
}

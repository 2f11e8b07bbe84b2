package io.gradmatch.inference.smoother;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.linalg.Matrix;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.observation.Link;
import io.gradmatch.support.Samples;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.hipparchus.stat.StatUtils;

/**
 * A window with the last sweep's rows and the present hypothesis. Its <i>unknowns</i> are its
 * experiment's columns of θ, the noise groups, and the slack.
 */
final class Scene {

  final Window window;
  final Block block;
  final Problem problem;
  final Model model;
  final Hypothesis hypothesis;

  final Lag lag;

  /** The first of the window's times that counts. */
  final int first;

  /** The columns of θ. */
  final double[] theta;

  /**
   * By coordinate, the last sweep's path at those of the window's times that it reaches. A total
   * has none before the first sweep.
   */
  final Track[] last;

  /** By coordinate, its variance over the range in which it moves. */
  final double[] ranges;

  private final IntFunction<Row> rows;
  private final boolean[] logarithmic;
  private final int[] processNoise;
  private final double[][] looseness;

  Scene(Window window, Hypothesis hypothesis, IntFunction<Row> rows) {
    this.window = window;
    this.hypothesis = hypothesis;
    this.rows = rows;
    block = window.block;
    problem = block.problem();
    model = problem.model();
    lag = hypothesis.lags()[block.experiment()];
    first = Lag.before(window.times, lag.from());
    theta =
        IntStream.range(0, problem.unknowns().untiedColumns())
            .mapToDouble(column -> hypothesis.theta()[position(column)])
            .toArray();
    last = new Track[window.size()];
    logarithmic = new boolean[window.size()];
    processNoise = new int[window.size()];
    looseness = new double[window.states][];
    for (int k = 0; k < logarithmic.length; k++) {
      last[k] = lastPath(k).at(window.times);
      processNoise[k] = -1;
      if (k < window.states) {
        looseness[k] = row(window.variables[k]).loosenessAt(window.times);
        processNoise[k] =
            model
                .quantities()
                .noiseOfChange(model.states().all().get(block.family(window.variables[k])));
      }
      logarithmic[k] =
          k < window.variables.length
              ? isLogarithmic(block, window.variables[k])
              : window.total(k).link() == Link.LOG;
    }
    ranges = IntStream.range(0, window.size()).mapToDouble(this::range).toArray();
  }

  /** The same with newer rows of some variables. */
  Scene with(Hypothesis other, Map<Integer, Row> newer) {
    return new Scene(window, other, index -> newer.getOrDefault(index, row(index)));
  }

  Row row(int index) {
    return rows.apply(index);
  }

  Optional<Row.Fitted> fitted(int index, int column) {
    return Optional.of(row(index).columns())
        .filter(all -> !all.isEmpty())
        .map(all -> all.get(column));
  }

  private Track lastPath(int coordinate) {
    if (coordinate < window.variables.length) {
      return row(window.variables[coordinate]).path();
    }
    Window.Total total = window.total(coordinate);
    return fitted(total.owner(), total.column())
        .map(column -> column.totals().get(total.number()))
        .orElse(new Track(new double[0]));
  }

  /** What the last sweep's defect adds to the variance of a coordinate's step. */
  double looseness(int coordinate, int step) {
    return coordinate < looseness.length ? looseness[coordinate][step] : 0;
  }

  int unknowns() {
    return theta.length + hypothesis.noise().length + 1;
  }

  /** Where one of its unknowns is among those of the hypothesis. */
  int position(int unknown) {
    int columns = problem.unknowns().untiedColumns();
    return unknown < columns
        ? problem.unknowns().index(block.experiment(), unknown)
        : hypothesis.theta().length + unknown - columns;
  }

  /** Over its unknowns and one more column, with zeros for all but θ. */
  Matrix covarianceOfTheta() {
    Matrix covariance = new Matrix(unknowns() + 1, unknowns() + 1);
    for (int a = 0; a < theta.length; a++) {
      for (int b = 0; b < theta.length; b++) {
        covariance.set(
            a, b, hypothesis.covariance()[position(a) + position(b) * hypothesis.theta().length]);
      }
    }
    return covariance;
  }

  /** The step of a finite difference in a column. */
  double nudge(int column) {
    Parameter declared = problem.parameterAt(position(column));
    return 1e-5
        * Math.max(
            Math.abs(theta[column]),
            (declared.isLogarithmic() ? 1e-3 : 1) * problem.sizes()[position(column)]);
  }

  static boolean isLogarithmic(Block block, int index) {
    return block.isState(index)
        ? block.isPositive(index)
        : block.declaration(index).isLogarithmic();
  }

  boolean isLogarithmic(int coordinate) {
    return logarithmic[coordinate];
  }

  /** The group of a coordinate's process noise, or -1. */
  int processNoise(int coordinate) {
    return processNoise[coordinate];
  }

  /** Whether the family's GP rests on data, and not on a guess of its size. */
  boolean hasData(int index) {
    return !Double.isNaN(block.discretization().observationVariance(block.family(index)));
  }

  private double sizeOfLocal(int index) {
    return isLogarithmic(block, index)
        ? 1
        : problem
            .sizes()[
            problem
                .unknowns()
                .index(block.experiment(), problem.unknowns().column(block.parameter(index)))];
  }

  private double range(int coordinate) {
    if (coordinate >= window.variables.length) {
      return isLogarithmic(coordinate) ? 1 : Double.POSITIVE_INFINITY;
    }
    int index = window.variables[coordinate];
    if (!block.isState(index)) {
      return 0.1 * Math.pow(sizeOfLocal(index), 2);
    }
    double variance = block.prior(index).variance();
    return hasData(index)
        ? variance
        : Samples.clamp(
            StatUtils.populationVariance(row(index).path().means()), 1e-6 * variance, variance);
  }

  /** Of a coordinate at the first time. */
  FirstValues.Normal prior(int coordinate) {
    if (coordinate >= window.variables.length) {
      return new FirstValues.Normal(0, 1);
    }
    int index = window.variables[coordinate];
    if (!lag.isWhole()) {
      return new FirstValues.Normal(last[coordinate].means()[0], ranges[coordinate]);
    }
    return block.isState(index)
        ? hypothesis.firstValues().of(this, index)
        : priorOfLocal(index, row(index).path().means()[0]);
  }

  /** A flat prior is a wide one around the last estimate, which then pulls nowhere. */
  private FirstValues.Normal priorOfLocal(int index, double estimate) {
    Parameter declared = block.declaration(index);
    double value = declared.isLogarithmic() ? Math.exp(estimate) : estimate;
    double unit = declared.isLogarithmic() ? value : 1;
    double precision =
        unit * unit * declared.curvature(value) + 1 / Math.pow(3 * sizeOfLocal(index), 2);
    return new FirstValues.Normal(
        estimate - unit * declared.gradient(value) / precision, 1 / precision);
  }
}

package io.gradmatch.inference.restart;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * An extended Kalman filter through a subproblem, for many hypotheses at once. Its Jacobians are
 * finite differences between the lanes of an {@link EnsemblePropagator}: one lane for each column
 * of a hypothesis's covariance root, and one for its mean. A hypothesis that diverges gets the cost
 * NaN.
 */
final class ExtendedKalmanFilter {
  /** So many hypotheses share a pass through the equations, and still fit the cache. */
  private static final int BATCH = 12;

  private static final double DIFFERENCE_STEP = 1e-5;

  /** Noise at each observation time, in sd of the prior, allows for errors at the edges. */
  static final double PROCESS_NOISE = 0.06;

  private final Point point;
  private final EnsemblePropagator propagator;
  private final int[] states;
  private final int n;
  private final double[] centres;
  private final double[] sds;
  private final double[][] ensemble;
  private final List<double[]> residuals = new ArrayList<>();
  private final double[] square;

  ExtendedKalmanFilter(Subproblem subproblem, Point point, EvaluationContext context) {
    this.point = point;
    int lanes = BATCH * (subproblem.terms().variables().length + 1);
    propagator = new EnsemblePropagator(subproblem, point, context, lanes);
    states = propagator.states();
    n = states.length;
    Block block = point.block();
    centres = Arrays.stream(states).mapToDouble(index -> block.prior(index).mean()).toArray();
    sds =
        Arrays.stream(states)
            .mapToDouble(index -> Math.sqrt(block.prior(index).variance()))
            .toArray();
    ensemble = new double[n][lanes];
    square = new double[n * n];
  }

  /** The index of each of a hypothesis's states. */
  int[] states() {
    return states;
  }

  /** The first grid point, and the later ones of a span that have observations. */
  int[] stops(Span span) {
    return IntStream.range(0, span.to())
        .filter(at -> at == 0 || !propagator.observations(at).isEmpty())
        .toArray();
  }

  /** The present path at a grid point, in a hypothesis's units. */
  double[] present(int at) {
    double[] present = new double[n];
    Arrays.setAll(present, i -> (point.values()[states[i]][at] - centres[i]) / sds[i]);
    return present;
  }

  /** How badly each start fits the data up to a grid point, if nothing corrects it. */
  double[] misfits(List<double[]> starts, int end) {
    double[] misfits = new double[starts.size()];
    for (int first = 0; first < misfits.length; first += ensemble[0].length) {
      int lanes = Math.min(ensemble[0].length, misfits.length - first);
      for (int lane = 0; lane < lanes; lane++) {
        load(starts.get(first + lane), lane);
      }
      double[] squares = new double[ensemble[0].length];
      for (int at = 1; at <= end; at++) {
        propagator.advance(ensemble, at - 1, lanes);
        residuals
            .subList(0, measure(at, lanes))
            .forEach(residual -> Vectors.addProduct(residual, residual, squares));
      }
      System.arraycopy(squares, 0, misfits, first, lanes);
    }
    return misfits;
  }

  /** Moves hypotheses on to a grid point, and corrects them by its observations. */
  List<FilterHypothesis> filtered(List<FilterHypothesis> hypotheses, int to) {
    List<FilterHypothesis> all = new ArrayList<>();
    for (int first = 0; first < hypotheses.size(); first += BATCH) {
      List<FilterHypothesis> batch =
          hypotheses.subList(first, Math.min(hypotheses.size(), first + BATCH));
      all.addAll(updated(to == 0 ? batch : predicted(batch, to), to));
    }
    return all;
  }

  private List<FilterHypothesis> predicted(List<FilterHypothesis> hypotheses, int to) {
    int lanes = loadPerturbed(hypotheses);
    for (int at = hypotheses.get(0).at(); at < to; at++) {
      propagator.advance(ensemble, at, lanes);
    }
    List<FilterHypothesis> forecasts = new ArrayList<>();
    for (FilterHypothesis hypothesis : hypotheses) {
      int lane = forecasts.size() * (n + 1);
      double[] mean = new double[n];
      for (int i = 0; i < n; i++) {
        mean[i] = (ensemble[i][lane + n] - centres[i]) / sds[i];
        Vectors.differences(n, ensemble[i], lane, DIFFERENCE_STEP * sds[i], square, i * n);
      }
      double[] propagated = Dense.transposed(n, n, square);
      double[] root = new double[n * n];
      boolean finite = factor(propagated, n, PROCESS_NOISE * PROCESS_NOISE, root);
      for (int column = 1; column < n; column++) {
        Arrays.fill(root, column * n, column * n + column, 0);
      }
      forecasts.add(
          new FilterHypothesis(
              to,
              mean,
              root,
              finite ? hypothesis.cost() : Double.NaN,
              new FilterHypothesis.Prediction(hypothesis, mean, propagated, root)));
    }
    return forecasts;
  }

  /** The update in terms of a root's columns, whose weights have a standard normal prior. */
  private List<FilterHypothesis> updated(List<FilterHypothesis> hypotheses, int at) {
    int count = measure(at, loadPerturbed(hypotheses));
    if (count == 0) {
      return hypotheses;
    }
    double[] jacobian = new double[n * count];
    double[] residual = new double[count];
    List<FilterHypothesis> corrected = new ArrayList<>();
    for (FilterHypothesis hypothesis : hypotheses) {
      int lane = corrected.size() * (n + 1);
      for (int j = 0; j < count; j++) {
        residual[j] = residuals.get(j)[lane + n];
        Vectors.differences(n, residuals.get(j), lane, DIFFERENCE_STEP, jacobian, j * n);
      }
      boolean finite = factor(jacobian, count, 1, square);
      double[] weights = Dense.apply(n, jacobian, residual);
      Dense.solveLower(n, square, weights);
      double[] root = hypothesis.root().clone();
      Dense.divideByUpper(n, square, root);
      double[] mean = hypothesis.mean().clone();
      Vectors.addScaled(-1, Dense.apply(n, root, weights), mean);
      double deviance =
          Vectors.dot(residual, residual)
              - Vectors.dot(weights, weights)
              + Dense.logDeterminant(n, square);
      corrected.add(
          new FilterHypothesis(
              at,
              mean,
              root,
              finite ? hypothesis.cost() + deviance / 2 : Double.NaN,
              hypothesis.prediction()));
    }
    return corrected;
  }

  /** The Cholesky factor of a aᵀ + ridge · I. */
  private boolean factor(double[] a, int columns, double ridge, double[] lower) {
    Dense.timesTransposed(n, n, columns, 1, a, a, 0, lower);
    for (int i = 0; i < n; i++) {
      lower[i + i * n] += ridge;
    }
    return Dense.cholesky(n, lower);
  }

  /** Returns the lanes that it has filled. */
  private int loadPerturbed(List<FilterHypothesis> hypotheses) {
    int lane = 0;
    for (FilterHypothesis hypothesis : hypotheses) {
      for (int i = 0; i < n; i++) {
        Vectors.perturbed(
            n,
            centres[i] + sds[i] * hypothesis.mean()[i],
            DIFFERENCE_STEP * sds[i],
            hypothesis.root(),
            i,
            ensemble[i],
            lane);
      }
      lane += n + 1;
    }
    return lane;
  }

  private void load(double[] values, int lane) {
    for (int i = 0; i < n; i++) {
      ensemble[i][lane] = centres[i] + sds[i] * values[i];
    }
  }

  /**
   * Computes each lane's standardised residual of each observation at a grid point, and returns
   * their number.
   */
  private int measure(int at, int lanes) {
    List<EnsemblePropagator.Observation> observations = propagator.observations(at);
    for (int j = 0; j < observations.size(); j++) {
      if (j == residuals.size()) {
        residuals.add(new double[ensemble[0].length]);
      }
      propagator.standardizedResiduals(observations.get(j), ensemble, at, lanes, residuals.get(j));
    }
    return observations.size();
  }

  /**
   * The block's values, with a hypothesis's smoothed path in place of the subproblem's first times.
   */
  double[][] path(FilterHypothesis hypothesis) {
    double[][] values = point.values().clone();
    Arrays.stream(states).forEach(index -> values[index] = values[index].clone());
    double[] smoothed = hypothesis.mean();
    int to = hypothesis.at();
    for (FilterHypothesis.Prediction step = hypothesis.prediction();
        step != null;
        step = step.from().prediction()) {
      int from = step.from().at();
      smoothed = step.earlier(smoothed);
      load(smoothed, 0);
      for (int at = from; at < to; at++) {
        for (int i = 0; i < n; i++) {
          values[states[i]][at] = ensemble[i][0];
        }
        propagator.advance(ensemble, at, 1);
      }
      // Each segment is tilted to meet the next.
      for (int i = 0; i < n; i++) {
        double[] path = values[states[i]];
        for (int at = from; at < to; at++) {
          path[at] += (path[to] - ensemble[i][0]) * (at - from) / (to - from);
        }
      }
      to = from;
    }
    return values;
  }
}

package io.gradmatch.inference.restart;

import io.gradmatch.gp.Hyperparameters;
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
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * An ensemble Kalman smoother through a window of states and times, driven at its edges by the
 * present paths. It does not depend on the path inside, which is why it finds a way out of a wrong
 * minimum.
 */
final class EnsembleKalmanSmoother {
  private static final int MEMBERS = 200;

  /** Within a series the members start at the present path, with this share of the prior's sd. */
  private static final double FIRST_SPREAD = 0.3;

  /** So many later observation times correct each state. */
  private static final int LAG = 8;

  /** Noise at each observation time keeps the ensemble apart: a share of the prior's sd. */
  private static final double INFLATION = 0.03;

  /** Members are kept within so many prior sd, since one that diverges would spoil all. */
  private static final double MAX_DEVIATION = 6;

  private final Point point;
  private final Block block;
  private final EnsemblePropagator propagator;
  private final int[] states;
  private final SplittableRandom random;

  /** The ensemble X becomes X (I + spread · gainᵀ). Both are members by observations. */
  private record Analysis(int step, int count, double[] spread, double[] gain) {}

  EnsembleKalmanSmoother(
      Subproblem subproblem, Point point, EvaluationContext context, SplittableRandom random) {
    this.point = point;
    this.random = random;
    block = point.block();
    propagator = new EnsemblePropagator(subproblem, point, context, MEMBERS);
    states = propagator.states();
  }

  /** The block's values, with the window's replaced by the smoothed mean. Empty if it diverged. */
  Optional<double[][]> run(Span span) {
    int[] points = IntStream.range(span.from(), span.to()).toArray();
    double[][] ensemble = new double[states.length][MEMBERS];
    for (int i = 0; i < states.length; i++) {
      Arrays.fill(
          ensemble[i],
          points[0] == 0 ? block.prior(states[i]).mean() : point.values()[states[i]][points[0]]);
    }
    disturb(ensemble, points[0] == 0 ? 1 : FIRST_SPREAD);
    List<double[][]> history = new ArrayList<>();
    List<Analysis> analyses = new ArrayList<>();
    for (int step = 0; step < points.length; step++) {
      if (step > 0) {
        ensemble = Arrays.stream(ensemble).map(double[]::clone).toArray(double[][]::new);
        propagator.advance(ensemble, points[step - 1]);
      }
      List<EnsemblePropagator.Observation> seen = propagator.observations(points[step]);
      if (!seen.isEmpty()) {
        disturb(ensemble, INFLATION);
        Optional<Analysis> analysis = analyse(ensemble, step, points[step], seen);
        if (analysis.isEmpty()) {
          return Optional.empty();
        }
        analyses.add(analysis.get());
      }
      history.add(ensemble);
    }
    return Optional.of(means(points, history, analyses));
  }

  private void disturb(double[][] ensemble, double share) {
    for (int i = 0; i < states.length; i++) {
      Hyperparameters prior = block.prior(states[i]);
      double sd = Math.sqrt(prior.variance());
      for (int member = 0; member < MEMBERS; member++) {
        double value = ensemble[i][member] + share * sd * random.nextGaussian();
        ensemble[i][member] =
            Math.abs(value - prior.mean()) < MAX_DEVIATION * sd
                ? value
                : prior.mean() + sd * random.nextGaussian();
      }
    }
  }

  /** Corrects the ensemble in place by perturbed observations, all in units of their noise. */
  private Optional<Analysis> analyse(
      double[][] ensemble, int step, int at, List<EnsemblePropagator.Observation> seen) {
    int count = seen.size();
    double[] spread = new double[MEMBERS * count];
    double[] innovations = new double[count * MEMBERS];
    double[] residual = new double[MEMBERS];
    for (int j = 0; j < count; j++) {
      propagator.standardizedResiduals(seen.get(j), ensemble, at, MEMBERS, residual);
      double mean = Vectors.sum(residual) / MEMBERS;
      for (int member = 0; member < MEMBERS; member++) {
        spread[member + j * MEMBERS] = residual[member] - mean;
        innovations[j + member * count] = random.nextGaussian() - residual[member];
      }
    }
    double[] covariance = new double[count * count];
    Dense.transposedTimes(count, count, MEMBERS, 1, spread, spread, 0, covariance);
    IntStream.range(0, count).forEach(j -> covariance[j + j * count] += MEMBERS - 1);
    if (!Dense.cholesky(count, covariance)) {
      return Optional.empty();
    }
    Dense.solve(count, covariance, innovations);
    Analysis analysis =
        new Analysis(step, count, spread, Dense.transposed(count, MEMBERS, innovations));
    for (double[] members : ensemble) {
      Vectors.addScaled(1, through(analysis.spread(), analysis.gain(), count, members), members);
    }
    return Optional.of(analysis);
  }

  /** second · firstᵀ · vector. */
  private static double[] through(double[] first, double[] second, int count, double[] vector) {
    return Dense.apply(MEMBERS, second, Dense.applyTransposed(count, first, vector));
  }

  /**
   * A smoothed mean is the filtered ensemble under weights that the later analyses give its
   * members.
   */
  private double[][] means(int[] points, List<double[][]> history, List<Analysis> analyses) {
    double[][] values = point.values().clone();
    Arrays.stream(states).forEach(index -> values[index] = values[index].clone());
    int next = 0;
    for (int step = 0; step < points.length; step++) {
      while (next < analyses.size() && analyses.get(next).step() <= step) {
        next++;
      }
      double[] weights = Vectors.filled(MEMBERS, 1.0 / MEMBERS);
      for (int later = Math.min(analyses.size(), next + LAG) - 1; later >= next; later--) {
        Analysis analysis = analyses.get(later);
        Vectors.addScaled(
            1, through(analysis.gain(), analysis.spread(), analysis.count(), weights), weights);
      }
      for (int i = 0; i < states.length; i++) {
        values[states[i]][points[step]] = Vectors.dot(history.get(step)[i], weights);
      }
    }
    return values;
  }
}

package io.gradmatch.inference.restart;

import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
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

  /** A run of these from a random place is as good as fresh numbers, and ten times as fast. */
  private static final double[] NORMALS =
      Samples.normals(MEMBERS * MEMBERS, new SplittableRandom(0));

  private final Point point;
  private final Block block;
  private final EnsemblePropagator propagator;
  private final int[] states;
  private final SplittableRandom random;

  /**
   * The ensemble X becomes X (I + spread · C⁻¹ · innovationsᵀ). Both are members by observations.
   *
   * @param root the Cholesky factor of C
   */
  private record Analysis(
      int step, int count, double[] spread, double[] root, double[] innovations) {}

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
      double mean = prior.mean();
      double[] members = ensemble[i];
      for (int member = 0, at = anyRun(); member < MEMBERS; member++) {
        double value = members[member] + share * sd * NORMALS[at + member];
        members[member] =
            Math.abs(value - mean) < MAX_DEVIATION * sd ? value : mean + sd * random.nextGaussian();
      }
    }
  }

  private int anyRun() {
    return random.nextInt(NORMALS.length - MEMBERS);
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
      for (int member = 0, run = anyRun(); member < MEMBERS; member++) {
        spread[member + j * MEMBERS] = residual[member] - mean;
        innovations[member + j * MEMBERS] = NORMALS[run + member] - residual[member];
      }
    }
    double[] covariance = new double[count * count];
    Dense.transposedTimes(count, count, MEMBERS, 1, spread, spread, 0, covariance);
    IntStream.range(0, count).forEach(j -> covariance[j + j * count] += MEMBERS - 1);
    if (!Dense.cholesky(count, covariance)) {
      return Optional.empty();
    }
    double[] all = new double[MEMBERS * states.length];
    for (int i = 0; i < states.length; i++) {
      System.arraycopy(ensemble[i], 0, all, i * MEMBERS, MEMBERS);
    }
    double[] gain = new double[count * states.length];
    Dense.transposedTimes(count, states.length, MEMBERS, 1, spread, all, 0, gain);
    Dense.solve(count, covariance, gain);
    Dense.times(MEMBERS, states.length, count, 1, innovations, gain, 1, all);
    for (int i = 0; i < states.length; i++) {
      System.arraycopy(all, i * MEMBERS, ensemble[i], 0, MEMBERS);
    }
    return Optional.of(new Analysis(step, count, spread, covariance, innovations));
  }

  /** The weights that some analyses give the members from before them. */
  private static double[] weights(List<Analysis> analyses) {
    double[] weights = Vectors.filled(MEMBERS, 1.0 / MEMBERS);
    for (int later = analyses.size() - 1; later >= 0; later--) {
      Analysis analysis = analyses.get(later);
      double[] mean = Dense.applyTransposed(analysis.count(), analysis.innovations(), weights);
      Dense.solve(analysis.count(), analysis.root(), mean);
      Vectors.addScaled(1, Dense.apply(MEMBERS, analysis.spread(), mean), weights);
    }
    return weights;
  }

  /**
   * A smoothed mean is the filtered ensemble under weights that the later analyses give its
   * members.
   */
  private double[][] means(int[] points, List<double[][]> history, List<Analysis> analyses) {
    double[][] values = point.values().clone();
    Arrays.stream(states).forEach(index -> values[index] = values[index].clone());
    double[] weights = {};
    for (int step = 0, next = 0; step < points.length; step++) {
      boolean analysed = next < analyses.size() && analyses.get(next).step() == step;
      next += analysed ? 1 : 0;
      if (analysed || step == 0) {
        weights = weights(analyses.subList(next, Math.min(analyses.size(), next + LAG)));
      }
      for (int i = 0; i < states.length; i++) {
        values[states[i]][points[step]] = Vectors.dot(history.get(step)[i], weights);
      }
    }
    return values;
  }
}

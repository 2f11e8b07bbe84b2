package io.gradmatch.inference.integrated;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Prior;
import io.gradmatch.observation.Curvature;
import io.gradmatch.optim.NoUTurnSampler;
import io.gradmatch.optim.Tasks;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * One Markov chain on the posterior of the integrated model. Its coordinates are z, with bounded
 * parameters on the log or the logit scale, and then the logarithms of the unknown noise variances,
 * which have Jeffreys' prior.
 *
 * @param noise the refined variance of each noise group
 */
record PosteriorChain(
    ShootingProblem problem,
    double[] mode,
    double[] covariance,
    double[] noise,
    int draws,
    long seed)
    implements Tasks.Task<double[][]> {
  /**
   * The first metric's largest sd on a log or logit scale. At a bound, Laplace's is far too wide.
   */
  private static final double MAX_LOG_SD = 1.5;

  /** The draws of z. */
  @Override
  public double[][] get() {
    int n = mode.length;
    double[] counts = problem.counts();
    int[] groups = problem.estimatedGroups();
    int size = n + groups.length;
    double[] start = new double[size];
    double[] scales = new double[n];
    double[] metric = new double[size * size];
    for (int i = 0; i < n; i++) {
      Variable variable = problem.variable(i);
      start[i] = variable.coordinate(mode[i]);
      double widest =
          variable.declared().isBounded() ? MAX_LOG_SD / Math.sqrt(covariance[i + i * n]) : 1;
      scales[i] = Math.min(widest, 1 / variable.at(start[i]).slope());
    }
    for (int i = 0; i < n * n; i++) {
      metric[i % n + i / n * size] = covariance[i] * scales[i % n] * scales[i / n];
    }
    for (int i = 0; i < groups.length; i++) {
      start[n + i] = Math.log(noise[groups[i]]);
      metric[(n + i) * (size + 1)] = 2 / counts[groups[i]];
    }
    Evaluator evaluator = new Evaluator(problem.model());
    evaluator.use(ShootingOptions.PROFILE);
    BitSet randomOnLogScale = problem.withLognormalPrior();
    NoUTurnSampler.Density density =
        (q, gradient) -> logDensity(evaluator, groups, counts, randomOnLogScale, q, gradient);
    Random random = new Random(new SplittableRandom(seed).nextLong());
    return Arrays.stream(new NoUTurnSampler(density, metric, random).sample(start, draws))
        .map(this::values)
        .toArray(double[][]::new);
  }

  private double[] values(double[] q) {
    return IntStream.range(0, mode.length)
        .mapToDouble(i -> problem.variable(i).at(q[i]).value())
        .toArray();
  }

  private double logDensity(
      Evaluator evaluator,
      int[] groups,
      double[] counts,
      BitSet randomOnLogScale,
      double[] q,
      double[] gradient) {
    double[] z = values(q);
    double[] variances = noise.clone();
    IntStream.range(0, groups.length)
        .forEach(i -> variances[groups[i]] = Math.exp(q[z.length + i]));

    if (!problem.allows(z)) {
      return Double.NaN;
    }
    ShootingPoint point = evaluator.evaluate(problem, z, Directions.Choice.ALL, i -> false);
    if (!point.isComplete()) {
      return Double.NaN;
    }
    double sum = -point.rows().mapToDouble(rows -> rows.cost(variances)).sum();
    double[] squares = point.squaredScores(variances);
    for (int experiment = 0; experiment < point.parts().size(); experiment++) {
      int[] indices = problem.experiments().get(experiment).indices();
      List<Rows> rows = point.parts().get(experiment).rows();
      ShootingJacobian jacobian =
          ShootingJacobian.of(
              indices,
              ShootingJacobian.columns(rows, indices.length),
              rows,
              variances,
              Curvature.EXPECTED,
              new double[0]);
      jacobian.addTransposed(Vectors.scaled(-1, jacobian.scores()), gradient);
    }
    for (int i = 0; i < z.length; i++) {
      Variable.Mapped mapped = problem.variable(i).at(q[i]);
      Prior prior = problem.variable(i).declared().prior();
      // A lognormal random effect's cost is that of ln θ, so the density of θ has a further 1 / θ.
      boolean overLog = randomOnLogScale.get(i);
      sum += Math.log(mapped.slope()) + prior.logDensity(z[i]) - (overLog ? Math.log(z[i]) : 0);
      gradient[i] += prior.logDensityGradient(z[i]) - (overLog ? 1 / z[i] : 0);
      gradient[i] = gradient[i] * mapped.slope() + mapped.bend();
    }
    for (int i = 0; i < groups.length; i++) {
      // The least variance enters as further squares, so that exact data stay proper.
      int group = groups[i];
      double floor = (counts[group] + 1) * problem.minNoise()[group] / variances[group];
      sum -= 0.5 * (counts[group] * q[z.length + i] + floor);
      gradient[z.length + i] = 0.5 * (squares[group] + floor - counts[group]);
    }
    return sum;
  }
}

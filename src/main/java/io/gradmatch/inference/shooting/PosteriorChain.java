package io.gradmatch.inference.shooting;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.model.Noise;
import io.gradmatch.model.Parameter;
import io.gradmatch.model.Prior;
import io.gradmatch.optim.NoUTurnSampler;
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
public record PosteriorChain(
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

  /** An entry of z, with dz/dq and the derivative of ln |dz/dq|, at the coordinate q. */
  private record Mapped(double value, double derivative, double logJacobianDerivative) {
    static Mapped at(Parameter bounds, double q) {
      if (Double.isFinite(bounds.upper() - bounds.lower())) {
        double share = 1 / (1 + Math.exp(-q));
        double range = bounds.upper() - bounds.lower();
        return new Mapped(
            bounds.lower() + range * share, range * share * (1 - share), 1 - 2 * share);
      }
      if (Double.isFinite(bounds.lower())) {
        return new Mapped(bounds.lower() + Math.exp(q), Math.exp(q), 1);
      }
      return bounds.isBounded()
          ? new Mapped(bounds.upper() - Math.exp(-q), Math.exp(-q), -1)
          : new Mapped(q, 1, 0);
    }

    static double coordinate(Parameter bounds, double value) {
      double below = Double.isFinite(bounds.lower()) ? Math.log(value - bounds.lower()) : 0;
      double above = Double.isFinite(bounds.upper()) ? Math.log(bounds.upper() - value) : 0;
      return bounds.isBounded() ? below - above : value;
    }
  }

  /** The draws of z. */
  @Override
  public double[][] get() {
    int n = mode.length;
    double[] counts = problem.counts();
    List<Noise> noises = problem.model().quantities().noises();
    int[] groups =
        IntStream.range(0, counts.length)
            .filter(group -> counts[group] > 0 && !noises.get(group).isKnown())
            .toArray();
    int size = n + groups.length;
    double[] start = new double[size];
    double[] scales = new double[n];
    double[] metric = new double[size * size];
    for (int i = 0; i < n; i++) {
      Parameter bounds = problem.declaration(i);
      start[i] = Mapped.coordinate(bounds, mode[i]);
      double widest = bounds.isBounded() ? MAX_LOG_SD / Math.sqrt(covariance[i + i * n]) : 1;
      scales[i] = Math.min(widest, 1 / Mapped.at(bounds, start[i]).derivative());
    }
    for (int i = 0; i < n * n; i++) {
      metric[i % n + i / n * size] = covariance[i] * scales[i % n] * scales[i / n];
    }
    for (int i = 0; i < groups.length; i++) {
      start[n + i] = Math.log(noise[groups[i]]);
      metric[(n + i) * (size + 1)] = 2 / counts[groups[i]];
    }
    ShootingIntegrator integrator = new ShootingIntegrator(problem.model());
    integrator.use(ShootingOptions.PROFILE);
    BitSet randomOnLogScale = problem.withLognormalPrior();
    NoUTurnSampler.Density density =
        (q, gradient) -> logDensity(integrator, groups, counts, randomOnLogScale, q, gradient);
    Random random = new Random(new SplittableRandom(seed).nextLong());
    return Arrays.stream(new NoUTurnSampler(density, metric, random).sample(start, draws))
        .map(this::values)
        .toArray(double[][]::new);
  }

  private double[] values(double[] q) {
    return IntStream.range(0, mode.length)
        .mapToDouble(i -> Mapped.at(problem.declaration(i), q[i]).value())
        .toArray();
  }

  private double logDensity(
      ShootingIntegrator integrator,
      int[] groups,
      double[] counts,
      BitSet randomOnLogScale,
      double[] q,
      double[] gradient) {
    double[] z = values(q);
    double[] variances = noise.clone();
    IntStream.range(0, groups.length)
        .forEach(i -> variances[groups[i]] = Math.exp(q[z.length + i]));
    double[] squares = new double[variances.length];
    if (!problem.allows(z)) {
      return Double.NaN;
    }
    double sum = 0;
    List<ShootingPoint.Residuals> all =
        problem.residuals(integrator, z, ShootingEvaluation.Detail.SENSITIVITIES, new BitSet());
    for (int experiment = 0; experiment < all.size(); experiment++) {
      if (!all.get(experiment).complete()) {
        return Double.NaN;
      }
      int[] indices = problem.experiments().get(experiment).indices();
      for (ShootingResidual residual : all.get(experiment).list()) {
        double weighted = residual.score(variances);
        sum -= residual.cost(variances);
        for (int a = 0; a < residual.gradient().length; a++) {
          gradient[indices[a]] -= weighted * residual.gradient()[a];
        }
        if (residual.group() >= 0) {
          squares[residual.group()] += residual.square(variances) / variances[residual.group()];
        }
      }
    }
    for (int i = 0; i < z.length; i++) {
      Parameter declared = problem.declaration(i);
      Mapped mapped = Mapped.at(declared, q[i]);
      // A lognormal random effect's cost is that of ln θ, so the density of θ has a further 1 / θ.
      // Within the bounds of a search, a positive parameter without a prior is flat in ln θ.
      Prior prior = declared.prior();
      boolean overLog =
          randomOnLogScale.get(i)
              || (problem.model().searchesBounds() && !prior.isStated() && declared.lower() > 0);
      sum +=
          Math.log(mapped.derivative()) + prior.logDensity(z[i]) - (overLog ? Math.log(z[i]) : 0);
      gradient[i] += prior.logDensityGradient(z[i]) - (overLog ? 1 / z[i] : 0);
      gradient[i] = gradient[i] * mapped.derivative() + mapped.logJacobianDerivative();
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

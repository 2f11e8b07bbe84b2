package io.gradmatch.inference.shooting;

import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Noise;
import io.gradmatch.ode.Dynamics;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * One Markov chain on the posterior of the integrated model. Random-walk steps alternate with
 * independent proposals from a multivariate t around the mode. Both take their shape from the
 * Laplace covariance, and then from the warm-up. An unknown noise variance has Jeffreys' prior: it
 * is integrated out under Gaussian noise, and sampled otherwise.
 *
 * @param noise the refined variance of each noise group
 */
public record MetropolisChain(
    ShootingProblem shooting,
    double[] mode,
    double[] covariance,
    double[] noise,
    int draws,
    long seed)
    implements Serializable {
  private static final int WARM_UP_ROUNDS = 3;
  private static final int WARM_UP_STEPS = 400;
  private static final int DEGREES = 5;

  /** About 2.4 posterior sd of a log variance from one observation. */
  private static final double NOISE_STEP = 4;

  /** The draws of z. */
  public double[][] run() {
    return new Sampler().run();
  }

  private final class Sampler {
    private final int n = mode.length;
    private final Random random = new Random(new SplittableRandom(seed).nextLong());
    private final List<Dynamics> dynamics = shooting.newDynamics();
    private final double[] counts = shooting.counts();
    private double[] centre = mode;
    private double[] root = root(covariance);
    private double stride = 2.38 / Math.sqrt(n);
    private double[] z = mode;
    private double[] variances = noise;
    private ShootingPoint point = new ShootingPoint(mode, List.of(), 0);
    private double logDensity = Double.NEGATIVE_INFINITY;

    double[][] run() {
      point = shooting.evaluate(dynamics, mode);
      logDensity = logDensity(point, variances);
      // Chains start apart, so that R-hat can tell if they fail to meet.
      for (double reach = 1; reach > 1e-6 && z == mode; reach /= 1.5) {
        accept(shifted(mode, reach), 4.0 * n);
      }
      for (int round = 0; round < WARM_UP_ROUNDS; round++) {
        warmUp();
      }
      int thinning = Math.max(2, n / 2);
      double[][] kept = new double[draws][];
      for (int draw = 0; draw < draws; draw++) {
        for (int step = 0; step < thinning; step++) {
          walk();
          jump();
        }
        kept[draw] = z;
      }
      return kept;
    }

    private void warmUp() {
      double[][] visited = new double[WARM_UP_STEPS + 20 * n][];
      for (int step = 0; step < visited.length; step++) {
        stride *= Math.exp(((walk() ? 1 : 0) - 0.25) / Math.sqrt(1.0 + step));
        jump();
        visited[step] = z;
      }
      centre =
          IntStream.range(0, n)
              .mapToDouble(
                  i -> Arrays.stream(visited).mapToDouble(each -> each[i]).average().orElseThrow())
              .toArray();
      // A short run cannot give many correlations, so the present shape counts as some draws too.
      double weight = visited.length / (visited.length + 5.0 * n * n);
      double[] shape = new double[n * n];
      Dense.timesTransposed(n, n, n, 1 - weight, root, root, 0, shape);
      for (double[] each : visited) {
        double[] gap = gap(each);
        Dense.timesTransposed(n, n, 1, weight / visited.length, gap, gap, 1, shape);
      }
      root = root(shape);
    }

    private double[] root(double[] shape) {
      for (double ridge = 1e-12; ; ridge *= 100) {
        double[] lower = shape.clone();
        for (int i = 0; i < n; i++) {
          lower[i + i * n] = lower[i + i * n] * (1 + ridge) + Double.MIN_NORMAL;
          Arrays.fill(lower, i * n, i * n + i, 0);
        }
        if (Dense.cholesky(n, lower) || ridge > 1) {
          return lower;
        }
      }
    }

    private double[] gap(double[] values) {
      double[] gap = values.clone();
      Vectors.addScaled(-1, centre, gap);
      return gap;
    }

    private double[] shifted(double[] from, double length) {
      double[] to = from.clone();
      Vectors.addScaled(
          length,
          Dense.apply(n, root, DoubleStream.generate(random::nextGaussian).limit(n).toArray()),
          to);
      return to;
    }

    private boolean walk() {
      walkNoise();
      return accept(shifted(z, stride), 0);
    }

    private void jump() {
      double chiSquare =
          DoubleStream.generate(random::nextGaussian)
              .limit(DEGREES)
              .map(normal -> normal * normal)
              .sum();
      double[] proposal = shifted(centre, Math.sqrt(DEGREES / chiSquare));
      accept(proposal, logProposal(z) - logProposal(proposal));
    }

    private double logProposal(double[] values) {
      double[] whitened = gap(values);
      Dense.solveLower(n, root, whitened);
      return -0.5 * (DEGREES + n) * Math.log1p(Vectors.dot(whitened, whitened) / DEGREES);
    }

    /** A step in the logarithm of each sampled variance. It needs no integration. */
    private void walkNoise() {
      for (int group = 0; group < counts.length; group++) {
        Noise declared = shooting.model().quantities().noises().get(group);
        if (counts[group] > 0 && !declared.isKnown() && !declared.likelihood().isGaussian()) {
          double[] proposal = variances.clone();
          proposal[group] *=
              Math.exp(NOISE_STEP * random.nextGaussian() / Math.sqrt(counts[group]));
          accept(point, proposal, 0);
        }
      }
    }

    private boolean accept(double[] proposal, double correction) {
      return accept(
          shooting.allows(proposal)
              ? shooting.evaluate(dynamics, proposal)
              : new ShootingPoint(proposal, List.of(), Double.POSITIVE_INFINITY),
          variances,
          correction);
    }

    private boolean accept(ShootingPoint proposal, double[] proposedVariances, double correction) {
      double proposed = logDensity(proposal, proposedVariances);
      boolean accepted = Math.log(random.nextDouble()) < proposed - logDensity + correction;
      if (accepted) {
        point = proposal;
        z = proposal.z();
        variances = proposedVariances;
        logDensity = proposed;
      }
      return accepted;
    }

    /** A proposal without a value gets NaN or minus infinity, and so is never accepted. */
    private double logDensity(ShootingPoint at, double[] atVariances) {
      double[] costs = new double[counts.length];
      double sum = -at.priorCost();
      for (ShootingResidual residual : at.residuals()) {
        if (residual.group() < 0) {
          sum -= residual.cost(atVariances);
        } else {
          costs[residual.group()] += residual.cost(atVariances);
        }
      }
      for (int group = 0; group < counts.length; group++) {
        sum -= counts[group] == 0 ? 0 : groupCost(group, costs[group], atVariances[group]);
      }
      for (int index = 0; index < shooting.declarations().size(); index++) {
        // A lognormal prior's cost is that of ln θ, so the density of θ has a further 1 / θ.
        sum -= shooting.declarations().get(index).prior().lognormal() ? Math.log(at.z()[index]) : 0;
      }
      return sum;
    }

    /** The least variance enters as that many further squares, so that exact data stay proper. */
    private double groupCost(int group, double cost, double variance) {
      Noise declared = shooting.model().quantities().noises().get(group);
      if (declared.isKnown()) {
        return cost;
      }
      double floor = (counts[group] + 1) * shooting.minNoise()[group] + Double.MIN_NORMAL;
      return declared.likelihood().isGaussian()
          ? 0.5 * counts[group] * Math.log(2 * cost * variance + floor)
          : cost + 0.5 * (counts[group] * Math.log(variance) + floor / variance);
    }
  }
}

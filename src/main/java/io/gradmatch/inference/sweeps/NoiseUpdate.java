package io.gradmatch.inference.sweeps;

import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.sweeps.ReducedSystem.Count;
import io.gradmatch.model.Noise;
import io.gradmatch.support.Samples;

/**
 * MacKay's update of the noise variances: the squared residuals over the degrees of freedom left.
 */
final class NoiseUpdate {
  private static final double SETTLED = 0.125;
  private static final double OVERRELAXATION = 1.5;

  /** The degrees of freedom change with the variance, so one update goes no further. */
  private static final double MAX_FACTOR = 10;

  private NoiseUpdate() {}

  /** The new variances, from a sweep's leverages and each group's squares after its step. */
  static double[] of(SweepQuadratic sweep, Iterate reached, double[] covariance) {
    double[] squares = reached.squares();
    Problem problem = sweep.blocks().problem();
    ReducedSystem reduced = sweep.reduced();
    double[] noise = sweep.context().noise().clone();

    for (int group = 0; group < noise.length; group++) {
      double count = reduced.count(Count.OBSERVATIONS, group);
      if (count > 0 && !problem.model().quantities().noises().get(group).isKnown()) {
        double sampled = reduced.count(Count.SAMPLED, group);
        double leverage =
            sampled > 0 ? reduced.count(Count.LOST_TO_SD, group) / sampled : reduced.meanLeverage();
        // The old variance counts as half an observation, for a group with no freedom left.
        double estimate = (squares[group] + 0.5 * noise[group]) / (count * (1 - leverage) + 0.5);
        noise[group] = Math.max(problem.minNoise()[group], estimate);
      }
      Noise declared = problem.model().quantities().noises().get(group);
      if (declared.kind() != Noise.Kind.MEASUREMENT && !declared.isKnown()) {
        double[] sums =
            declared.kind() == Noise.Kind.CURVE
                ? CurveSteps.of(problem)
                    .squaresAndFreedom(group, reached.theta(), covariance, noise[group])
                : new double[] {squares[group], reduced.freedomOfProcessNoise(group)};
        noise[group] =
            Math.max(problem.minNoise()[group], ofChange(noise[group], sums[0], sums[1]));
      }
    }
    return noise;
  }

  /**
   * The rule converges slowly for a variance that no datum shows directly, so it steps further, and
   * stops within a quarter of the estimate's own error.
   */
  private static double ofChange(double variance, double squares, double freedom) {
    double ratio = squares / (freedom * variance);
    return freedom * Math.pow(ratio - 1, 2) > SETTLED
        ? variance * Samples.clamp(Math.pow(ratio, OVERRELAXATION), 1 / MAX_FACTOR, MAX_FACTOR)
        : variance;
  }
}

package io.gradmatch.inference.structured;

import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.structured.ReducedSystem.Count;

/**
 * MacKay's update of the noise variances: the squared residuals over the degrees of freedom left.
 */
final class NoiseUpdate {
  private NoiseUpdate() {}

  /** The new variances, from a sweep's leverages and each group's squares after its step. */
  static double[] of(SweepQuadratic sweep, double[] squares) {
    Problem problem = sweep.blocks().problem();
    ReducedSystem reduced = sweep.reduced();
    double[] noise = sweep.context().noise().clone();
    double meanLeverage = reduced.total(Count.LEVERAGE) / Math.max(1, reduced.total(Count.SAMPLED));
    for (int group = 0; group < noise.length; group++) {
      double count = reduced.count(Count.OBSERVATIONS, group);
      if (count > 0 && !problem.model().quantities().noises().get(group).isKnown()) {
        double sampled = reduced.count(Count.SAMPLED, group);
        double leverage =
            sampled > 0 ? reduced.count(Count.LEVERAGE, group) / sampled : meanLeverage;
        // The old variance counts as half an observation, for a group with no freedom left.
        double estimate = (squares[group] + 0.5 * noise[group]) / (count * (1 - leverage) + 0.5);
        noise[group] = Math.max(problem.minNoise()[group], estimate);
      }
    }
    return noise;
  }
}

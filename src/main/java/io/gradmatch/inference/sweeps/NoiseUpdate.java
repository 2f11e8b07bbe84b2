package io.gradmatch.inference.sweeps;

import io.gradmatch.inference.plan.CurveSteps;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.sweeps.ReducedSystem.Count;
import io.gradmatch.model.Noise;

/**
 * MacKay's update of the noise variances: the squared residuals over the degrees of freedom left.
 */
final class NoiseUpdate {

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
      if (declared.kind() == Noise.Kind.CURVE) {
        noise[group] =
            Math.max(
                problem.minNoise()[group],
                CurveSteps.of(problem).variance(group, reached.theta(), covariance, noise[group]));
      }
    }
    return noise;
  }
}

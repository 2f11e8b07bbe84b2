package io.gradmatch.inference.integrated;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.model.Noise;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * What the noise that an optimum leaves says about it.
 *
 * @param signal the variance of each noise group's data
 * @param regression the noise variances that GP regression found without the model
 */
record NoiseEvidence(ShootingProblem problem, double[] signal, double[] regression) {
  NoiseEvidence(ShootingProblem problem, double[] regression) {
    this(problem, problem.signal(), regression);
  }

  private boolean inAllGroups(IntPredicate test) {
    return IntStream.range(0, signal.length)
        .allMatch(group -> signal[group] == 0 || test.test(group));
  }

  /** A tenth of each column's spread. The estimates so far may have collapsed, and this cannot. */
  double[] firstNoise() {
    return IntStream.range(0, signal.length)
        .mapToDouble(
            group -> {
              Noise declared = problem.model().quantities().noises().get(group);
              return declared.isKnown() || declared.likelihood().isCount() || signal[group] == 0
                  ? regression[group]
                  : signal[group] / 100;
            })
        .toArray();
  }

  /** A known noise is reached where the residuals are no larger, however little signal there is. */
  boolean explains(double[] noise) {
    return inAllGroups(
        group ->
            noise[group] <= ShootingOptions.MAX_UNEXPLAINED * signal[group]
                || (problem.model().quantities().noises().get(group).isKnown()
                    && noise[group] <= floor(group)));
  }

  private double floor(int group) {
    return (1 + ShootingOptions.NOISE_FLOOR_ERRORS * Math.sqrt(2 / problem.counts()[group]))
        * regression[group];
  }

  /** The many initial states of a large system can whiten the residuals of a wrong fit too. */
  boolean leavesOnlyNoise(LocalOptimum optimum) {
    return optimum.isWhite() && explains(optimum.scatter()) && !problem.hasManyInitialStates();
  }

  /** The regression tells the noise only where the sampling resolves the signal. */
  boolean isAtFloor(LocalOptimum optimum) {
    return explains(regression) && inAllGroups(group -> optimum.scatter()[group] <= floor(group));
  }

  /**
   * Whether an optimum leaves no more noise than a GP regression that follows most of the signal.
   */
  boolean matchesRegression(LocalOptimum optimum) {
    return inAllGroups(
        group -> 2 * regression[group] < signal[group] && optimum.scatter()[group] <= floor(group));
  }
}

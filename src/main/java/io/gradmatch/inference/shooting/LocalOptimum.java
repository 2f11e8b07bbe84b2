package io.gradmatch.inference.shooting;

import io.gradmatch.inference.plan.SolverOptions.Starts;
import io.gradmatch.support.Samples;
import java.io.Serializable;

/**
 * Where a minimisation of a shooting problem ended.
 *
 * @param noise the variance of each noise group
 * @param scatter each group's mean squared residual, which is its variance if that is estimated
 * @param isWhite whether a long record shows that the residuals hold nothing but noise
 * @param jointCost minus the log posterior of z, up to a constant
 * @param occamFactor what integrating out the states adds to that
 */
record LocalOptimum(
    ShootingProblem problem,
    double[] z,
    double[] noise,
    double[] scatter,
    boolean isWhite,
    double jointCost,
    double occamFactor,
    boolean converged)
    implements Serializable {
  /** A point whose cost is not known. */
  static LocalOptimum at(ShootingProblem problem, double[] z, double[] noise, boolean converged) {
    return new LocalOptimum(problem, z, noise, noise, false, Double.NaN, 0, converged);
  }

  /** Minus the log marginal likelihood, with the states integrated out. It compares all starts. */
  double cost() {
    return jointCost + occamFactor;
  }

  /**
   * Where the width of the initial states' prior is a guess, so is much of the Occam factor. An
   * optimum that fits no better, and wins by that factor alone, then needs very strong evidence.
   */
  boolean isClearlyBetterThan(LocalOptimum other) {
    boolean byGuess = !problem.initialStatePrior().isEstimated() && jointCost >= other.jointCost;
    return cost() + (byGuess ? Samples.VERY_STRONG_EVIDENCE : Starts.EQUAL_COST) <= other.cost();
  }
}

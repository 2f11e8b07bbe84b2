package io.gradmatch.inference.shooting;

import java.io.Serializable;

/**
 * Where a minimisation of a shooting problem ended.
 *
 * @param noise the variance of each noise group
 * @param scatter each group's mean squared residual, which is its variance if that is estimated
 * @param jointCost minus the log posterior of z, up to a constant
 * @param occamFactor what integrating out the states adds to that
 */
record LocalOptimum(
    ShootingProblem problem,
    double[] z,
    double[] noise,
    double[] scatter,
    double jointCost,
    double occamFactor,
    boolean converged)
    implements Serializable {
  /** Minus the log marginal likelihood, with the states integrated out. It compares all starts. */
  double cost() {
    return jointCost + occamFactor;
  }
}

package io.gradmatch.inference.integrated;

import io.gradmatch.inference.plan.SolverOptions.Starts;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.Arrays;
import java.util.BitSet;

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
  /** At the last model of a minimisation, with the noise that it shows. */
  static LocalOptimum at(Linearization mode, double[] noise, boolean converged) {
    ShootingProblem problem = mode.problem();
    ShootingPoint point = mode.point();
    double[] counts = problem.counts();
    double[] scatter = point.squaredScores(noise);
    Arrays.setAll(
        scatter,
        group ->
            noise[group]
                * (problem.model().quantities().noises().get(group).isKnown()
                    ? scatter[group] / Math.max(1, counts[group])
                    : 1));
    BitSet coefficients = problem.indicesOf(problem.model()::isCoefficient);
    return new LocalOptimum(
        problem,
        point.z(),
        noise,
        scatter,
        Whiteness.holds(point, noise),
        point.jointCost(noise),
        Laplace.occamFactor(
            mode, index -> index >= problem.parameters() || coefficients.get(index)),
        converged);
  }

  /** Minus the log marginal likelihood, with the states integrated out. It compares all starts. */
  double cost() {
    return jointCost + occamFactor;
  }

  /**
   * With few initial states the width of their prior is a guess, and so is much of the Occam
   * factor. An optimum that fits no better, and wins by that factor alone, then needs very strong
   * evidence.
   */
  boolean isClearlyBetterThan(LocalOptimum other) {
    boolean byGuess =
        !problem.hasManyInitialStates() && jointCost > other.jointCost - Starts.EQUAL_COST;
    return cost() + (byGuess ? Samples.VERY_STRONG_EVIDENCE : Starts.EQUAL_COST) <= other.cost();
  }
}

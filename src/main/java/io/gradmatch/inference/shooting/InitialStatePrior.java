package io.gradmatch.inference.shooting;

import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.observation.Gaussian;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.observation.StudentT;
import java.io.Serializable;
import java.util.BitSet;

/**
 * The prior of the initial states, around the means of their GPs.
 *
 * @param states those that have one
 * @param isEstimated whether there are enough of them to estimate its width by marginal likelihood.
 *     If not, the width is a guess, and the tails are heavy so that they yield to data.
 * @param variance as a multiple of the GP's
 */
public record InitialStatePrior(BitSet states, boolean isEstimated, double variance)
    implements Serializable {
  /** An anchor holds the level already, so the prior need only rule out a spike at the start. */
  private static final double ANCHORED_WIDTH = 3;

  /** The sd for a state with this GP. */
  double sd(Hyperparameters gp) {
    return Math.sqrt(variance * gp.variance()) * (gp.anchor() > 0 ? ANCHORED_WIDTH : 1);
  }

  Likelihood shape() {
    return isEstimated ? Gaussian.NORMAL : new StudentT();
  }

  /** A dissipative system forgets most of its start, so the data never make the prior narrower. */
  InitialStatePrior scaled(double factor) {
    return isEstimated && Double.isFinite(factor)
        ? new InitialStatePrior(states, true, Math.max(1, variance * factor))
        : this;
  }
}

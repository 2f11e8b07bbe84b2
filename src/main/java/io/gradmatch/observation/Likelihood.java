package io.gradmatch.observation;

import java.io.Serializable;

/**
 * The distribution of an observation given its prediction. It is the only observation model:
 * gradient matching, shooting, the filters, simulation and the diagnostics all use it.
 *
 * <p>The solvers minimise its cost by iteratively reweighted least squares. With the residual r on
 * the scale of the link, the cost's derivative by r is {@code weight · r / sd²}.
 */
public interface Likelihood extends Serializable {
  /** The word on a noise line. */
  String name();

  Link link();

  /** Minus the log density, less ln sd and what is constant. It is 0 at a perfect prediction. */
  double cost(double observed, double predicted, double sd);

  /** The log density of the observation itself. */
  double logDensity(double observed, double predicted, double sd);

  /** The weight of a residual in least squares, as a multiple of 1 / sd². It is never negative. */
  double weight(double observed, double predicted, double sd);

  /**
   * The Fisher information about the linked prediction, as a multiple of 1 / sd², where the weight
   * is so large.
   */
  double information(double weight);

  /** The working residual: with its weight, it gives the derivative of the cost. */
  default double residual(double observed, double predicted, double sd) {
    return link().residual(observed, predicted);
  }

  /** What stands for the squared residual in the estimate of the sd: -sd² ∂cost / ∂ln sd. */
  default double square(double observed, double predicted, double sd) {
    return weight(observed, predicted, sd) * Math.pow(residual(observed, predicted, sd), 2);
  }

  /**
   * The share of an observation's variance that the sd sets. Only so much of its leverage is lost
   * to the sd's estimate.
   */
  default double shareOfSd(double predicted, double sd) {
    return 1;
  }

  /** The logarithm of the probability that the standardised noise exceeds z. */
  double logSurvival(double z);

  /** The probability of an observation of at most this value. */
  default double cumulative(double observed, double predicted, double sd) {
    double residual = link().residual(observed, predicted);
    return sd == 0 ? (residual <= 0 ? 1 : 0) : Math.exp(logSurvival(residual / sd));
  }

  default boolean isCount() {
    return false;
  }

  /** A quantile of a new observation, where the linked prediction has this variance itself. */
  default double predictive(double predicted, double variance, double sd, double standardNormal) {
    return sample(predicted, Math.sqrt(sd * sd + variance), standardNormal);
  }

  /** The residual's normal score: standard normal if the prediction and the sd are right. */
  double standardizedResidual(double observed, double predicted, double sd);

  /** The same for the first {@code count} of many predictions of one observation. */
  default void standardizedResiduals(
      double observed, double[] predicted, int count, double sd, double[] out) {
    for (int i = 0; i < count; i++) {
      out[i] = standardizedResidual(observed, predicted[i], sd);
    }
  }

  /** The observation at the same quantile as a standard normal number. */
  double sample(double predicted, double sd, double standardNormal);

  /** Whether the cost is half the squared residual, so that every weight is 1. */
  boolean isGaussian();
}

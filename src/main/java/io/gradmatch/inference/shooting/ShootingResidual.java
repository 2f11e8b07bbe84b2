package io.gradmatch.inference.shooting;

import io.gradmatch.observation.Gaussian;
import io.gradmatch.observation.Likelihood;

/**
 * One observation beside the integrated model's prediction.
 *
 * @param group the noise group, or -1 for a residual that is already in units of its sd
 * @param gradient of the linked prediction, along each of the experiment's directions
 */
record ShootingResidual(
    int group, Likelihood likelihood, double observed, double predicted, double[] gradient) {
  static ShootingResidual standardized(double value, double[] gradient) {
    return new ShootingResidual(-1, Gaussian.NORMAL, 0, value, gradient);
  }

  double value() {
    return likelihood.link().residual(observed, predicted);
  }

  double variance(double[] noise) {
    return group < 0 ? 1 : noise[group];
  }

  double cost(double[] noise) {
    return likelihood.cost(observed, predicted, Math.sqrt(variance(noise)));
  }

  /** As a multiple of 1 / variance. */
  double weight(double[] noise) {
    return likelihood.weight(observed, predicted, Math.sqrt(variance(noise)));
  }
}

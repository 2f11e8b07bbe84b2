package io.gradmatch.inference.shooting;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.observation.Gaussian;
import io.gradmatch.observation.Likelihood;
import java.io.Serializable;

/**
 * One observation beside the integrated model's prediction.
 *
 * @param group the noise group, or negative for a residual that is already in units of its sd
 * @param gradient of the linked prediction, along each of the experiment's directions
 */
record ShootingResidual(
    int group, Likelihood likelihood, double observed, double predicted, double[] gradient)
    implements Serializable {
  /** The group of the priors of initial states. */
  static final int INITIAL_STATE = -2;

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

  /** After a step along directions in which the prediction itself is affine. */
  ShootingResidual movedLinearly(double[] step) {
    double before = likelihood.link().derivative(predicted);
    double moved = predicted + Vectors.dot(gradient, step) / before;
    return new ShootingResidual(
        group,
        likelihood,
        observed,
        moved,
        Vectors.scaled(likelihood.link().derivative(moved) / before, gradient));
  }
}

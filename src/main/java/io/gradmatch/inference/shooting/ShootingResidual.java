package io.gradmatch.inference.shooting;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.observation.Gaussian;
import io.gradmatch.observation.Likelihood;
import java.io.Serializable;

/**
 * One observation beside the integrated model's prediction, or a term of a prior in that form.
 *
 * @param group the noise group, or negative for a residual that is already in units of its sd
 * @param gradient of the linked prediction, along each of the experiment's directions
 * @param offset what the cost holds beyond the likelihood's
 */
record ShootingResidual(
    int group,
    Likelihood likelihood,
    double observed,
    double predicted,
    double[] gradient,
    double offset)
    implements Serializable {
  /** The group of the priors of initial states. */
  static final int INITIAL_STATE = -2;

  /** The group of {@link #ofSd}. */
  static final int SD = -3;

  ShootingResidual(
      int group, Likelihood likelihood, double observed, double predicted, double[] gradient) {
    this(group, likelihood, observed, predicted, gradient, 0);
  }

  static ShootingResidual standardized(double value, double[] gradient) {
    return new ShootingResidual(-1, Gaussian.NORMAL, 0, value, gradient);
  }

  /**
   * What an sd that depends on the unknowns adds to the row that it belongs to: the cost ln sd, the
   * derivative 1 - z² by that, and the Fisher information 2. Far out, the curvature grows with z².
   */
  static ShootingResidual ofSd(Dual sd, double squaredScore) {
    double root = Math.sqrt(2 * Math.max(1, squaredScore / 9));
    double value = (1 - squaredScore) / root;
    return new ShootingResidual(
        SD,
        Gaussian.NORMAL,
        0,
        value,
        Vectors.scaled(root / sd.value(), sd.gradient()),
        Math.log(Math.abs(sd.value())) - value * value / 2);
  }

  /** Predicted less observed, on the scale of the link. */
  double difference() {
    return likelihood.link().residual(observed, predicted);
  }

  double variance(double[] noise) {
    return group < 0 ? 1 : noise[group];
  }

  double cost(double[] noise) {
    return offset + likelihood.cost(observed, predicted, Math.sqrt(variance(noise)));
  }

  double standardizedResidual(double[] noise) {
    return likelihood.standardizedResidual(observed, predicted, Math.sqrt(variance(noise)));
  }

  /** As a multiple of 1 / variance. */
  double weight(double[] noise) {
    return likelihood.weight(observed, predicted, Math.sqrt(variance(noise)));
  }

  /** The derivative of the cost by the linked prediction. */
  double score(double[] noise) {
    return weight(noise)
        * likelihood.residual(observed, predicted, Math.sqrt(variance(noise)))
        / variance(noise);
  }

  /** What it adds to the estimate of its group's variance. */
  double square(double[] noise) {
    return likelihood.square(observed, predicted, Math.sqrt(variance(noise)));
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

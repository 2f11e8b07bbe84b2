package io.gradmatch.inference.shooting;

import java.util.List;

/**
 * Values z of all unknowns, with the residuals of the model integrated from them.
 *
 * @param priorCost of the parameters; infinite where the model cannot be integrated
 */
record ShootingPoint(double[] z, List<ShootingResidual> residuals, double priorCost) {
  /** Minus the log posterior, less the terms in the noise alone. Infinite where it has no value. */
  double cost(double[] noise) {
    double sum = priorCost;
    for (ShootingResidual residual : residuals) {
      sum += residual.cost(noise);
    }
    return Double.isNaN(sum) ? Double.POSITIVE_INFINITY : sum;
  }

  /** For each noise group, the sum of its weighted squared residuals. */
  double[] squares(double[] noise) {
    double[] squares = new double[noise.length];
    for (ShootingResidual residual : residuals) {
      if (residual.group() >= 0) {
        squares[residual.group()] += residual.weight(noise) * residual.value() * residual.value();
      }
    }
    return squares;
  }
}

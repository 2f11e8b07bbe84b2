package io.gradmatch.inference.shooting;

import io.gradmatch.observation.RowLikelihood;
import java.io.Serializable;
import java.util.List;
import java.util.stream.Stream;

/**
 * Values z of all unknowns, with the residuals of the model integrated from them.
 *
 * @param residuals of each experiment or segment
 * @param priorCost of the parameters; infinite where the model cannot be integrated
 */
record ShootingPoint(double[] z, List<Residuals> residuals, double priorCost) {
  /** Those of one experiment, and whether its path needed the implicit method. */
  record Residuals(List<ShootingResidual> list, boolean complete, boolean stiff)
      implements Serializable {}

  Stream<ShootingResidual> all() {
    return residuals.stream().flatMap(each -> each.list().stream());
  }

  /** Minus the log posterior, less the terms in the noise alone. Infinite where it has no value. */
  double cost(double[] noise) {
    double sum = priorCost;
    for (Residuals each : residuals) {
      for (ShootingResidual residual : each.list()) {
        sum += residual.cost(noise);
      }
    }
    return Double.isNaN(sum) ? Double.POSITIVE_INFINITY : sum;
  }

  /** For each noise group, the sum of its weighted squared residuals. */
  double[] squares(double[] noise) {
    double[] squares = new double[noise.length];
    for (Residuals each : residuals) {
      for (ShootingResidual residual : each.list()) {
        if (residual.group() >= 0) {
          squares[residual.group()] += residual.square(noise);
        }
      }
    }
    return squares;
  }

  /**
   * Half the sum of the squared normal scores. Unlike the cost, it holds no normalising constants.
   */
  double misfit(double[] noise) {
    double sum = Math.max(0, priorCost);
    for (Residuals each : residuals) {
      for (ShootingResidual residual : each.list()) {
        boolean plain =
            !(residual.likelihood() instanceof RowLikelihood) && !residual.likelihood().isCount();
        sum +=
            residual.group() == ShootingResidual.SD
                ? 0
                : plain
                    ? residual.cost(noise)
                    : Math.pow(residual.standardizedResidual(noise), 2) / 2;
      }
    }
    return sum;
  }
}

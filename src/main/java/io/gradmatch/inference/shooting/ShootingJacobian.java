package io.gradmatch.inference.shooting;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.ArrowInverse;
import io.gradmatch.linalg.ArrowMatrix;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.observation.Curvature;
import io.gradmatch.support.Parallel;
import java.util.Iterator;
import java.util.List;

/**
 * The derivatives of one experiment's residuals, with their weights in the Hessian.
 *
 * @param indices the entry of z behind each direction
 * @param columns a column of all directions for each residual
 */
record ShootingJacobian(int[] indices, double[] columns, double[] weights) {
  /** Each Gram matrix is as large as the Hessian, so few are held at once. */
  private static final int MAX_TOGETHER = 4;

  /**
   * The Jacobian at a point.
   *
   * @param differentiated the residuals with their sensitivities
   * @param values the same, integrated more exactly
   */
  static ShootingJacobian of(
      int[] indices,
      List<ShootingResidual> differentiated,
      List<ShootingResidual> values,
      double[] noise,
      Curvature curvature) {
    double[] columns = new double[indices.length * values.size()];
    double[] weights = new double[values.size()];
    for (int i = 0; i < weights.length; i++) {
      double[] gradient = differentiated.get(i).gradient();
      System.arraycopy(gradient, 0, columns, i * indices.length, gradient.length);
      ShootingResidual residual = values.get(i);
      weights[i] =
          curvature.of(residual.likelihood(), residual.weight(noise)) / residual.variance(noise);
    }
    return new ShootingJacobian(indices, columns, weights);
  }

  /** The change of each residual with a step of z. */
  double[] apply(double[] step) {
    return Dense.applyTransposed(weights.length, columns, Vectors.gather(step, indices));
  }

  /** sum += Gᵀ · vector. */
  void addTransposed(double[] vector, double[] sum) {
    double[] product = Dense.apply(indices.length, columns, vector);
    for (int a = 0; a < indices.length; a++) {
      sum[indices[a]] += product[a];
    }
  }

  /** GᵀW G. */
  double[] gram() {
    int n = indices.length;
    double[] square = new double[n * n];
    if (columns.length > 0) {
      double[] weighted = new double[columns.length];
      for (int i = 0; i < weights.length; i++) {
        Vectors.addScaledWithin(i * n, (i + 1) * n, Math.sqrt(weights[i]), columns, weighted);
      }
      Dense.addGram(n, weighted, square);
      Dense.mirror(n, square);
    }
    return square;
  }

  /** Adds the Gram matrices in order. Large ones are computed a few at a time, on all cores. */
  static void addAll(List<ShootingJacobian> jacobians, ArrowMatrix hessian) {
    int together =
        jacobians.get(0).indices.length > ShootingOptions.VERY_MANY_PARAMETERS ? MAX_TOGETHER : 1;
    for (int from = 0; from < jacobians.size(); from += together) {
      List<ShootingJacobian> some =
          jacobians.subList(from, Math.min(from + together, jacobians.size()));
      Iterator<double[]> grams = Parallel.map(some, ShootingJacobian::gram).iterator();
      some.forEach(each -> hessian.add(each.indices, grams.next()));
    }
  }

  /** Each residual's weight times the variance of its fitted value. */
  double[] leverages(ArrowInverse covariance) {
    double[] leverages = Dense.quadraticForms(weights.length, covariance.of(indices), columns);
    Vectors.multiply(leverages, weights);
    return leverages;
  }

  /** Of {@link #gram}. */
  double flops() {
    return 2.0 * columns.length * indices.length;
  }
}

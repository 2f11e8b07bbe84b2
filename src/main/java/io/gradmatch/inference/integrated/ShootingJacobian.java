package io.gradmatch.inference.integrated;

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
 * @param scores the cost's derivative by each residual
 */
record ShootingJacobian(int[] indices, double[] columns, double[] scores, double[] weights) {
  /** Each Gram matrix is as large as the Hessian, so few are held at once. */
  private static final int MAX_TOGETHER = 4;

  /** The gradients of some rows, one after the other. */
  static double[] columns(List<Rows> differentiated, int width) {
    double[] columns = new double[width * differentiated.stream().mapToInt(Rows::height).sum()];
    int at = 0;
    for (Rows rows : differentiated) {
      for (double[] part :
          rows.ofSds() == null
              ? List.of(rows.gradients())
              : List.of(rows.gradients(), rows.ofSds())) {
        System.arraycopy(part, 0, columns, at, part.length);
        at += part.length;
      }
    }
    return columns;
  }

  /**
   * With the scores and the weights of some rows, which may come from a more exact integration.
   *
   * @param ofLogSds for each noise group, the weight of an sd that depends on the unknowns. Under
   *     the expected curvature it is 2.
   */
  static ShootingJacobian of(
      int[] indices,
      double[] columns,
      List<Rows> values,
      double[] noise,
      Curvature curvature,
      double[] ofLogSds) {
    double[] scores = new double[values.stream().mapToInt(Rows::height).sum()];
    double[] weights = new double[scores.length];
    int at = 0;
    for (Rows rows : values) {
      rows.weigh(
          noise,
          curvature,
          rows.group() < 0 || curvature == Curvature.EXPECTED ? 2 : ofLogSds[rows.group()],
          scores,
          weights,
          at);
      at += rows.height();
    }
    return new ShootingJacobian(indices, columns, scores, weights);
  }

  /** The change of each residual with a step of z. */
  double[] apply(double[] step) {
    return columns.length == 0
        ? new double[weights.length]
        : Dense.applyTransposed(weights.length, columns, Vectors.gather(step, indices));
  }

  /** sum += Gᵀ · vector. */
  void addTransposed(double[] vector, double[] sum) {
    if (columns.length == 0) {
      return;
    }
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

  /** Adds them in order. Large Gram matrices are computed a few at a time, on all cores. */
  static void addAll(List<ShootingJacobian> jacobians, double[] gradient, ArrowMatrix hessian) {
    jacobians.forEach(each -> each.addTransposed(each.scores, gradient));
    int together =
        jacobians.get(0).indices.length > ShootingOptions.VERY_MANY_PARAMETERS ? MAX_TOGETHER : 1;
    for (int from = 0; from < jacobians.size(); from += together) {
      List<ShootingJacobian> some =
          jacobians.subList(from, Math.min(from + together, jacobians.size()));
      Iterator<double[]> grams =
          together == 1
              ? List.of(some.get(0).gram()).iterator()
              : Parallel.map(some, ShootingJacobian::gram).iterator();
      some.forEach(each -> hessian.add(each.indices, grams.next()));
    }
  }

  /** Each residual's weight times the variance of its fitted value. */
  double[] leverages(ArrowInverse covariance) {
    double[] leverages =
        columns.length == 0
            ? new double[weights.length]
            : Dense.quadraticForms(weights.length, covariance.of(indices), columns);
    Vectors.multiply(leverages, weights);
    return leverages;
  }

  /** Of {@link #gram}. */
  double flops() {
    return 2.0 * columns.length * indices.length;
  }
}

package io.gradmatch.inference.meanfield;

import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * The Gaussian proxies that a block sees. A state's row is its mean, its covariance, and the
 * logarithm of that covariance's determinant.
 *
 * @param theta the moments E[(1, θ)(1, θ)ᵀ], of which there are {@code order} in each direction
 */
record Proxies(double[][] rows, int n, double[] theta, int order) {
  static Proxies of(BlockSet.View view, double[] theta) {
    return new Proxies(
        view.rows(),
        view.block().discretization().grid(Resolution.FINE).size(),
        theta,
        view.block().problem().unknowns().size() + 1);
  }

  static double[] row(double[] mean, double[] covariance, double logDeterminant) {
    return Samples.concat(Samples.concat(mean, covariance), new double[] {logDeterminant});
  }

  double[] mean(int index) {
    return Arrays.copyOf(rows[index], n);
  }

  double[][] means() {
    return IntStream.range(0, rows.length).mapToObj(this::mean).toArray(double[][]::new);
  }

  double covariance(int index, int a, int b) {
    return rows[index][n + a + b * n];
  }

  double logDeterminant(int index) {
    return rows[index][n + n * n];
  }

  /** Multiplies a matrix by the state's second moment S + m mᵀ, entry by entry. */
  void multiplyBySecondMoment(int index, double[] matrix) {
    double[] row = rows[index];
    for (int b = 0; b < n; b++) {
      for (int a = 0; a < n; a++) {
        matrix[a + b * n] *= row[n + a + b * n] + row[a] * row[b];
      }
    }
  }

  /** E[θ_a θ_b], where entry 0 is the constant 1. */
  double moment(int a, int b) {
    return theta[a + b * order];
  }
}

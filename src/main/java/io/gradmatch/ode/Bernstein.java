package io.gradmatch.ode;

import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.util.CombinatoricsUtils;

/**
 * Polynomials over a stretch of time, as Bernstein coefficients. A polynomial stays between its
 * least and its greatest coefficient, and those close in on it as the stretch is halved.
 */
final class Bernstein {
  /** No method's dense output has a higher degree. */
  static final int DEGREE = 7;

  private static final double[][] FROM_VALUES = fromValues();

  /** By polynomial, and then by coefficient. */
  private final double[][] coefficients;

  private Bernstein(double[][] coefficients) {
    this.coefficients = coefficients;
  }

  private static double[][] fromValues() {
    double[][] basis = new double[DEGREE + 1][DEGREE + 1];
    for (int point = 0; point <= DEGREE; point++) {
      double share = (double) point / DEGREE;
      for (int k = 0; k <= DEGREE; k++) {
        basis[point][k] =
            CombinatoricsUtils.binomialCoefficientDouble(DEGREE, k)
                * Math.pow(share, k)
                * Math.pow(1 - share, DEGREE - k);
      }
    }
    return MatrixUtils.inverse(MatrixUtils.createRealMatrix(basis)).getData();
  }

  /** Those through values at equal distances, which are by polynomial and then by point. */
  static Bernstein through(double[][] values) {
    double[][] coefficients = new double[values.length][];
    for (int i = 0; i < values.length; i++) {
      coefficients[i] = values[i].clone();
      for (int k = 1; k < DEGREE; k++) {
        // From the first value, so that a constant stays exact.
        double rise = 0;
        for (int point = 1; point <= DEGREE; point++) {
          rise += FROM_VALUES[k][point] * (values[i][point] - values[i][0]);
        }
        coefficients[i][k] = values[i][0] + rise;
      }
    }
    return new Bernstein(coefficients);
  }

  /** The two halves of the stretch, by de Casteljau's rule. */
  Bernstein[] halves() {
    double[][] left = new double[coefficients.length][DEGREE + 1];
    double[][] right = new double[coefficients.length][];
    for (int i = 0; i < left.length; i++) {
      right[i] = coefficients[i].clone();
      for (int level = 0; level <= DEGREE; level++) {
        left[i][level] = right[i][0];
        for (int k = 0; k < DEGREE - level; k++) {
          right[i][k] = (right[i][k] + right[i][k + 1]) / 2;
        }
      }
    }
    return new Bernstein[] {new Bernstein(left), new Bernstein(right)};
  }

  double lower(int polynomial) {
    double least = coefficients[polynomial][0];
    for (double coefficient : coefficients[polynomial]) {
      least = Math.min(least, coefficient);
    }
    return least;
  }

  double upper(int polynomial) {
    double most = coefficients[polynomial][0];
    for (double coefficient : coefficients[polynomial]) {
      most = Math.max(most, coefficient);
    }
    return most;
  }
}

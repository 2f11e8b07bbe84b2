package io.gradmatch.linalg;

import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * A small symmetric precision matrix that may be singular, or by rounding a little indefinite. It
 * is scaled to a unit diagonal, so that the units of its variables do not matter.
 */
public final class InformationMatrix {
  private static final double MIN_EIGENVALUE = 1e-12;

  private final int n;
  private final double[] unit;
  private final double[] vectors;
  private final double[] values;

  private InformationMatrix(double[] unit, double[] vectors, double[] values) {
    n = unit.length;
    this.unit = unit;
    this.vectors = vectors;
    this.values = values;
  }

  /**
   * Computes the eigendecomposition of a matrix.
   *
   * @param floor for each variable, a precision that is added to its own
   */
  public static InformationMatrix decompose(double[] matrix, double[] floor) {
    int n = floor.length;
    double[] unit = new double[n];
    double[] vectors = new double[n * n];
    Arrays.setAll(
        unit, i -> 1 / Math.sqrt(Math.max(Math.abs(matrix[i + i * n]) + floor[i], 1e-200)));
    for (int j = 0; j < n; j++) {
      for (int i = 0; i < n; i++) {
        vectors[i + j * n] =
            i == j ? 1 : 0.5 * (matrix[i + j * n] + matrix[j + i * n]) * unit[i] * unit[j];
      }
    }
    double[] values = Dense.eigen(n, vectors);
    Arrays.setAll(values, i -> Math.max(Math.abs(values[i]), MIN_EIGENVALUE));
    return new InformationMatrix(unit, vectors, values);
  }

  /** The covariance. */
  public double[] invert() {
    double[] covariance = power(-1, 0);
    for (int j = 0; j < n; j++) {
      for (int i = 0; i < n; i++) {
        covariance[i + j * n] *= unit[i] * unit[j];
      }
    }
    return covariance;
  }

  /** Turns standard normal numbers into a draw whose covariance, not precision, is this matrix. */
  public double[] spread(double[] normals) {
    double[] weights = new double[n];
    Arrays.setAll(weights, i -> normals[i] * Math.sqrt(values[i]));
    double[] draw = Dense.apply(n, vectors, weights);
    Arrays.setAll(draw, i -> draw[i] / unit[i]);
    return draw;
  }

  /** The logarithm of the determinant. */
  public double logDeterminant() {
    return IntStream.range(0, n)
        .mapToDouble(i -> Math.log(values[i]) - 2 * Math.log(unit[i]))
        .sum();
  }

  /**
   * The step d that minimises gᵀd + ½ dᵀ(this + damping · diagonal)d within a box around zero.
   *
   * @param least not above zero
   * @param greatest not below zero
   */
  public double[] step(double[] gradient, double damping, double[] least, double[] greatest) {
    double[] scaledGradient = new double[n];
    double[] low = new double[n];
    double[] high = new double[n];
    for (int i = 0; i < n; i++) {
      scaledGradient[i] = gradient[i] * unit[i];
      low[i] = least[i] / unit[i];
      high[i] = greatest[i] / unit[i];
    }
    double[] step =
        new BoxedQuadratic(ArrowMatrix.dense(n, power(1, damping)), scaledGradient, low, high)
            .minimize();
    Vectors.multiply(step, unit);
    return step;
  }

  private double[] power(int exponent, double shift) {
    double[] weighted = vectors.clone();
    for (int i = 0; i < weighted.length; i++) {
      weighted[i] *= exponent > 0 ? values[i / n] + shift : 1 / (values[i / n] + shift);
    }
    double[] out = new double[n * n];
    if (n > 0) {
      Dense.timesTransposed(n, n, n, 1, weighted, vectors, 0, out);
    }
    return out;
  }
}

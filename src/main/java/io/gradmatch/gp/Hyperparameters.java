package io.gradmatch.gp;

import java.io.Serializable;
import java.util.Arrays;

/**
 * The prior of a state.
 *
 * @param length the length scale, in warped time
 * @param offset the sigmoid kernel's third value; the others ignore it
 * @param anchor the precision of the path's average about the mean, which stays when the prior
 *     fades
 * @param weight a share of the prior's weight, below 1 for a state that must be free to jump
 */
public record Hyperparameters(
    Kernel kernel,
    double mean,
    double variance,
    double length,
    double offset,
    double anchor,
    double weight)
    implements Serializable {
  public Hyperparameters(
      Kernel kernel, double mean, double variance, double length, double offset) {
    this(kernel, mean, variance, length, offset, 0, 1);
  }

  public Hyperparameters withAnchor(double precision) {
    return new Hyperparameters(kernel, mean, variance, length, offset, precision, weight);
  }

  /** So weak that a jump costs what it does under a prior of this short length scale. */
  public Hyperparameters yieldingTo(double shortLength) {
    return new Hyperparameters(
        kernel,
        mean,
        variance,
        length,
        offset,
        anchor,
        Math.min(1, Math.pow(shortLength / length, kernel == Kernel.MATERN52 ? 5 : 7)));
  }

  /** The covariance of the points {@code s} with each other. */
  double[] matrix(Kernel.Part part, double[] s) {
    int n = s.length;
    double[] matrix = new double[n * n];
    for (int column = 0; column < n; column++) {
      for (int row = column; row < n; row++) {
        double value = variance * kernel.at(part, s[row], s[column], length, offset);
        matrix[row + column * n] = value;
        matrix[column + row * n] =
            part == Kernel.Part.DERIVATIVE
                ? variance * kernel.at(part, s[column], s[row], length, offset)
                : value;
      }
    }
    return matrix;
  }

  /** The variance of the derivative, averaged over the points. */
  public double derivativeVariance(double[] s) {
    return variance
        * Arrays.stream(s)
            .map(at -> kernel.at(Kernel.Part.BOTH_DERIVATIVES, at, at, length, offset))
            .average()
            .orElseThrow();
  }

  public Hyperparameters withLevel(double newMean, double newVariance) {
    return new Hyperparameters(kernel, newMean, newVariance, length, offset, anchor, weight);
  }

  public Hyperparameters withLength(double newLength) {
    return new Hyperparameters(kernel, mean, variance, newLength, offset, anchor, weight);
  }
}

package io.gradmatch.inference.block;

import io.gradmatch.linalg.Vectors;

/**
 * A term's values and derivatives, by states on their inferred scale. Values alone leave the
 * derivatives empty.
 *
 * @param byState one for each of the binding's distinct states
 * @param byParameter one for each parameter slot
 */
public record LinearizedExpression(
    BoundExpression binding, double[] value, double[][] byState, double[][] byParameter) {
  /** Multiplies the derivatives, point by point. */
  public void scaleDerivatives(double[] factors) {
    for (double[] derivative : byState) {
      Vectors.multiply(derivative, factors);
    }
    for (double[] derivative : byParameter) {
      Vectors.multiply(derivative, factors);
    }
  }
}

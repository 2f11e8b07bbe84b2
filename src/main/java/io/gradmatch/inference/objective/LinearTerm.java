package io.gradmatch.inference.objective;

import io.gradmatch.gp.GpOperators;
import io.gradmatch.linalg.TileCholesky;
import io.gradmatch.linalg.Vectors;
import java.util.function.Function;

/**
 * A term at one point: its residual r, weight matrix W and Jacobian G. The gradient of its cost is
 * GᵀW r, and its Gauss-Newton Hessian is GᵀW G.
 *
 * <p>A <i>field</i> has an array for each variable of the block. A product with a matrix over time
 * goes into a {@link BandProducts} queue, so a result is complete only once that is flushed.
 */
public interface LinearTerm {
  double[] residual();

  /** The term's part of J, given W r. */
  default double cost(double[] weightedResidual) {
    return 0.5 * Vectors.dot(residual(), weightedResidual);
  }

  /** G · field, plus the derivative by a column of θ if the term reads that. */
  double[] applyJacobian(double[][] field, int column, BandProducts queue);

  /** field += Gᵀ · vector. */
  void applyJacobianTranspose(double[] vector, double[][] field, BandProducts queue);

  /** W · vector. */
  double[] applyWeights(double[] vector, BandProducts queue);

  /**
   * Turns standard normal numbers, which it may overwrite, into a vector of covariance W.
   *
   * @param factors gives the Cholesky factor of A + γI
   */
  double[] applyWeightRoot(double[] normals, Function<GpOperators.Weights, TileCholesky> factors);

  /** The derivative of r by a column of θ. */
  default double[] parameterJacobian(int column) {
    return new double[residual().length];
  }

  /** An upper bound of the curvature along a column of θ, with all variables held. */
  default double curvatureBound(int column) {
    return 0;
  }

  /** Adds GᵀW G. */
  void addTo(HessianBuilder hessian);
}

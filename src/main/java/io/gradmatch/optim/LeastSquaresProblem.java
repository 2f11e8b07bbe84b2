package io.gradmatch.optim;

/**
 * A cost J = ½ rᵀW r to minimise.
 *
 * @param <P> a point: values of all unknowns
 * @param <M> the quadratic model of J around a point
 */
public interface LeastSquaresProblem<P, M extends QuadraticModel<P>> {
  /**
   * Evaluates the residuals and their Jacobian.
   *
   * @throws NonFiniteException if they have no value at the point
   */
  M linearize(P point);
}

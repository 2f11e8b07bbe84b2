package io.gradmatch.inference.meanfield;

import io.gradmatch.inference.block.BoundExpression;

/**
 * A part rᵀ W r of twice the objective, where r is a sum of summands. Its expectations are exact.
 */
interface Square {
  BoundExpression binding();

  /** Adds E[Bᵀ W B] and -E[Bᵀ W b], where r = B x + b for one state x. */
  void addToState(int index, Proxies proxies, double[] precision, double[] linear);

  /** Adds Q, where the expectation over the states is (1, θ)ᵀ Q (1, θ). */
  void addToParameters(Proxies proxies, double[] form);
}

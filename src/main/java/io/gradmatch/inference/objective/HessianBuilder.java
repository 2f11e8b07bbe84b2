package io.gradmatch.inference.objective;

import io.gradmatch.gp.GpOperators;
import io.gradmatch.inference.block.LinearizedExpression;
import io.gradmatch.linalg.Span;

/**
 * Takes the terms' parts of a Hessian: dense ones by their structure, and others entry by entry.
 */
public interface HessianBuilder {
  /** Adds GᵀΛG among the states of an equation, where G is the Jacobian of f - D x. */
  void addEquation(LinearizedExpression rightHandSide, GpOperators.Weights weights);

  /** Adds the prior precision of a state's path. */
  void addGpPrior(int state, GpOperators.Weights weights);

  /** Adds one entry. The caller adds its mirror image too. */
  void add(int rowIndex, int rowPoint, int columnIndex, int columnPoint, double value);

  /** Entries outside these grid points are dropped, so a term may skip them. */
  Span times();

  /** If not, a term may skip the entries of local parameters likewise. */
  boolean movesLocalParameters();
}

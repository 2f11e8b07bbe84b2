package io.gradmatch.inference.objective;

import java.util.stream.IntStream;

/**
 * One summand of the objective J. A term covers a whole series or grid, so calls through this
 * interface cost nothing beside its arithmetic.
 */
public interface CostTerm {
  /** The variable that the term belongs to. The block that owns it counts the term in J. */
  int owner();

  /** The states and local parameters that the term reads. */
  IntStream variables();

  /** The residual and, to the depth that is asked for, its Jacobian. */
  LinearTerm linearize(TermWorkspace at);
}

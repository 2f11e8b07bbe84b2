package io.gradmatch.optim;

/** The Gauss-Newton model J + gᵀd + ½ dᵀH d around one point. */
public interface QuadraticModel<P> {
  /** J at the point. */
  double cost();

  /**
   * The step d that solves (H + damping · diag H) d = -g, within any bounds. Damping acts on the
   * global parameters, never on the paths of states.
   */
  Step<P> solve(double damping);
}

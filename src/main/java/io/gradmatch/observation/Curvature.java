package io.gradmatch.observation;

/** The weight that an observation has in a Hessian. Under Gaussian noise both kinds are 1. */
public enum Curvature {
  /** Its least-squares weight. The quadratic then lies above the cost, so steps are safe. */
  REWEIGHTED,
  /** Its Fisher information, which gives the covariance. */
  EXPECTED;

  public double of(Likelihood likelihood, double weight) {
    return this == EXPECTED ? likelihood.information(weight) : weight;
  }
}

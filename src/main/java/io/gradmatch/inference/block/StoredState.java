package io.gradmatch.inference.block;

/**
 * The driver's state as a checkpoint holds it. The names of these components are the keys of the
 * stored formats 1 and 2, so they must never change; the solvers' own fields are free to.
 */
public sealed interface StoredState {
  /**
   * A {@code SolverState}: repairs is its restartPasses, nearlyStill its nearlyConverged, and
   * settled is always false.
   */
  record Structured(
      int stage,
      int sweepsInStage,
      int failures,
      int repairs,
      boolean nearlyStill,
      boolean settled,
      double damping,
      double[] theta,
      double[] noise,
      double[] covariance,
      double[] objective,
      Step step)
      implements StoredState {}

  /** The step that the stored rows have yet to take; shift is δθ. */
  record Step(String resolution, int columns, double length, double[] shift) {}

  /** The mean-field method. */
  record MeanField(double[] theta, double[] covariance, double[] elbo) implements StoredState {}
}

package io.gradmatch.inference.block;

import java.util.List;

/**
 * The driver's state as a checkpoint holds it. The names of these components are the stored keys.
 */
public sealed interface StoredState {
  /** The default method. */
  record Structured(
      int stage,
      int sweepsInStage,
      int failures,
      int restartPasses,
      boolean nearlyConverged,
      double damping,
      double[] theta,
      double[] noise,
      double[] covariance,
      double[] objective,
      Step step)
      implements StoredState {}

  /** The step that the stored rows have yet to take; shift is δθ. */
  record Step(String resolution, int columns, double length, double[] shift) {}

  /** The starts of a search so far, in their order. */
  record Search(List<Start> starts) implements StoredState {}

  /**
   * What one start has led to. Its z is empty if it could not be integrated.
   *
   * @param isKept false for an optimum in segments, which is found again
   */
  record Start(
      boolean isKept,
      double work,
      double[] z,
      double[] noise,
      double[] scatter,
      boolean isWhite,
      double jointCost,
      double occamFactor,
      boolean converged,
      double initialVariance) {}

  /** The mean-field method. */
  record MeanField(double[] theta, double[] covariance, double[] elbo) implements StoredState {}

  /**
   * The smoother.
   *
   * @param length the share of the Newton step that was last taken
   * @param step that step, and {@code slope} what the gradient before it promised
   */
  record Smoothing(
      int sweeps,
      double[] theta,
      double[] noise,
      double slack,
      double[] covariance,
      double[] firstValues,
      double length,
      double[] step,
      double slope,
      double weight,
      double[] objective)
      implements StoredState {}
}

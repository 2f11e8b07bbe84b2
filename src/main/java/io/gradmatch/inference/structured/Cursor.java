package io.gradmatch.inference.structured;

import io.gradmatch.inference.plan.Resolution;

/**
 * Where the driver's loop stands between two sweeps. With the blocks' rows it is a checkpoint, so
 * its fields are part of that format.
 */
final class Cursor {
  int stage;
  int sweepsInStage;

  /** Sweeps in a row in which no step length helped. */
  int failures;

  /** Passes of repair so far. */
  int repairs;

  /** Whether the next sweep is likely to be the last. */
  boolean nearlyStill;

  boolean settled;
  double damping;
  double[] theta = {};
  double[] noise = {};
  double[] covariance = {};
  double[] objective = {};
  Step step = Step.none(Resolution.COARSE, 0);
}

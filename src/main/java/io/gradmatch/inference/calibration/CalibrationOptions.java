package io.gradmatch.inference.calibration;

import java.io.Serializable;

/** The settings of the search within bounds. */
final class CalibrationOptions {
  /**
   * How exactly a minimum is found.
   *
   * @param integration the integrator's relative tolerance
   * @param minSteps of an experiment whose equations read the time
   * @param cost a smaller decrease is negligible
   */
  record Tolerances(double integration, long maxSteps, int minSteps, double cost, int maxIterations)
      implements Serializable {}

  /** For the way from a start to its optimum. */
  static final Tolerances ROUGH = new Tolerances(5e-4, 3000, 10, 1e-2, 300);

  /** For comparing the optima that come near the best. */
  static final Tolerances FINE = new Tolerances(1e-5, 10_000, 50, 2e-3, 300);

  /** For the best optimum. */
  static final Tolerances FINAL = new Tolerances(1e-7, 100_000, 50, 1e-4, 100);

  /** For a likelihood that is reported. */
  static final Tolerances EXACT = new Tolerances(1e-8, 200_000, 500, 0, 0);

  /** Optima whose costs are closer count as one. It is about the threshold of a 95% interval. */
  static final double SAME_COST = 2;

  /** The work of all starts, in the units of the integrator. */
  static final double MAX_WORK = 6e10;

  /** The work of one start, so that a batch overshoots the whole by at most half. */
  static final double MAX_WORK_OF_START = MAX_WORK / 16;

  private CalibrationOptions() {}
}

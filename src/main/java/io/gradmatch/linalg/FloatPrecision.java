package io.gradmatch.linalg;

/** The precision in which a factor is computed and held. */
public enum FloatPrecision {
  /**
   * About twice as fast, and good to a few digits. That serves a step, and mostly a variance too.
   */
  SINGLE,
  DOUBLE
}

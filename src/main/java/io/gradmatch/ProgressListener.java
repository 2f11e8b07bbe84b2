package io.gradmatch;

/**
 * Hears how a fit is getting on. Calls come one at a time, but not always on the caller's thread.
 */
@FunctionalInterface
public interface ProgressListener {
  /**
   * A sweep has ended. Of a small system's several starts, only the first is reported.
   *
   * @param sweep counted from 1
   * @param expected a guess at the number of all sweeps
   * @param objective what the method minimises, or for mean-field the ELBO
   */
  void onSweep(int sweep, int expected, double objective);

  /** A phase begins, such as "read" or "refine". */
  default void onPhase(String name) {}

  /** Something worth telling that is no warning, such as the sweep that a fit resumes after. */
  default void onNote(String text) {}
}

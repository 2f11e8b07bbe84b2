package io.gradmatch.run;

import io.gradmatch.result.Fit;

/** Hears how a fit is getting on. */
public interface FitListener {
  FitListener NONE = new FitListener() {};

  default void onPhase(String name) {}

  default void onSweep(int sweep, int expected, double objective) {}

  default void onNote(String text) {}

  /** The fit has ended, and its states can still be read from the blocks. */
  default void onFinished(Fit fit) {}
}

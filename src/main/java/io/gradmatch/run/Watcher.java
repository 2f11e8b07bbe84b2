package io.gradmatch.run;

/** Hears how a fit is getting on. */
public interface Watcher {
  Watcher NONE = new Watcher() {};

  default void phase(String name) {}

  default void swept(int sweep, int expected, double objective) {}

  default void note(String text) {}

  /** The fit has ended, and its states can still be read from the blocks. */
  default void concluded(Fit fit) {}
}

package io.gradmatch.inference.block;

import java.util.Optional;

/** What surrounds a method's loop: progress and checkpoints. */
public interface Supervisor {
  /** For fits that nobody watches. */
  Supervisor NONE = (sweep, expected, objective) -> {};

  /** A sweep has ended, of about {@code expected} in all. */
  void swept(int sweep, int expected, double objective);

  /** The loop's state from a checkpoint, whose rows the blocks already hold. */
  default <T> Optional<T> restored(Class<T> kind) {
    return Optional.empty();
  }

  /** The blocks' rows and this state would be enough to go on from. */
  default void resumableAt(int sweep, Object state) {}

  /** For one start among several: it shows progress, but has no checkpoints. */
  default Supervisor progressOnly() {
    return (sweep, expected, objective) -> swept(sweep, expected, objective);
  }
}

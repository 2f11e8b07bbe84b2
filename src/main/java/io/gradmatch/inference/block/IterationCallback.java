package io.gradmatch.inference.block;

import java.util.Optional;

/** What surrounds a method's loop: progress and checkpoints. */
public interface IterationCallback {
  /** For fits without progress or checkpoints. */
  IterationCallback NONE = (sweep, expected, objective) -> {};

  /** A sweep has ended, of about {@code expected} in all. */
  void onSweep(int sweep, int expected, double objective);

  /** The loop's state from a checkpoint, whose rows the blocks already hold. */
  default <T extends StoredState> Optional<T> restore(Class<T> kind) {
    return Optional.empty();
  }

  /** The blocks' rows and this state would be enough to go on from. */
  default void onResumable(int sweep, StoredState state) {}

  /** For one start among several: it shows progress, but has no checkpoints. */
  default IterationCallback progressOnly() {
    return (sweep, expected, objective) -> onSweep(sweep, expected, objective);
  }
}

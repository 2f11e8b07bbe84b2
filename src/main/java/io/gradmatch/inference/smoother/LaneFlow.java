package io.gradmatch.inference.smoother;

import io.gradmatch.linalg.Matrix;
import java.util.Optional;

/** Carries many paths of a window over a stretch of time. It belongs to one thread. */
interface LaneFlow {

  /**
   * The states at the end, and then what each integral has gained. Empty if a path breaks down. The
   * next call may overwrite it.
   *
   * @param tolerances by state, the error that does not matter
   */
  Optional<Matrix> advance(double from, double to, Lanes lanes, double[] tolerances);
}

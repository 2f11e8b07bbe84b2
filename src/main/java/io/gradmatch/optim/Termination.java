package io.gradmatch.optim;

/** Why a minimisation ended. */
public enum Termination {
  /** The actual and the predicted decrease are both negligible. */
  CONVERGED,
  /** The cost has long been falling by very little, although the quadratic model predicts more. */
  SLOW_PROGRESS,
  /** No step lowers the cost. */
  NO_DESCENT,
  MAX_ITERATIONS;

  /** Whether the cost had stopped changing, so that it can be compared with another start's. */
  public boolean hasLevelledOff() {
    return this == CONVERGED || this == SLOW_PROGRESS;
  }
}

package io.gradmatch.optim;

import java.util.Optional;

/** Decides when a minimisation ends. */
public interface ConvergenceTest {
  /** Why to stop after so many iterations, of which this was the last; empty to go on. */
  Optional<Termination> check(int iterations, IterationSummary last);
}

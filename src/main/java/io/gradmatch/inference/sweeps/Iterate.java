package io.gradmatch.inference.sweeps;

import io.gradmatch.inference.block.PendingStep;
import io.gradmatch.inference.plan.Problem;

/**
 * The point that the sweeps have reached. Its states stay in the blocks: they are the blocks' rows
 * after a step that each block takes when it next reads them.
 *
 * @param squares each noise group's sum of squared residuals, where the line search has given them
 */
record Iterate(double[] theta, PendingStep step, double[] squares) {
  Iterate(double[] theta, PendingStep step) {
    this(theta, step, new double[0]);
  }

  /** The same point, once its states have been written into the rows. */
  Iterate withStepTaken() {
    return new Iterate(theta, step.withLength(0));
  }

  /** After a change of θ, which the states follow to first order. */
  Iterate moved(Problem problem, double[] change) {
    PendingStep alone = new PendingStep(step.resolution(), step.columns(), 1, change);
    return new Iterate(alone.parameters(problem, theta), step.plus(change));
  }
}

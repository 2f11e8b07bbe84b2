package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.PendingStep;
import io.gradmatch.inference.block.StoredState;
import io.gradmatch.inference.plan.Resolution;

/** Where the driver's loop stands between two sweeps. */
final class SolverState {
  int stage;
  int sweepsInStage;

  /** Sweeps in a row in which no step length helped. */
  int failures;

  /** Passes of repair so far. */
  int restartPasses;

  /** Whether the next sweep is likely to be the last. */
  boolean nearlyConverged;

  boolean converged;
  double damping;
  double[] theta = {};
  double[] noise = {};
  double[] covariance = {};
  double[] objective = {};
  PendingStep step = PendingStep.none(Resolution.COARSE, 0);

  StoredState.Structured stored() {
    return new StoredState.Structured(
        stage,
        sweepsInStage,
        failures,
        restartPasses,
        nearlyConverged,
        converged,
        damping,
        theta,
        noise,
        covariance,
        objective,
        new StoredState.Step(
            step.resolution().name(), step.columns(), step.length(), step.parameterStep()));
  }

  static SolverState from(StoredState.Structured stored) {
    SolverState state = new SolverState();
    state.stage = stored.stage();
    state.sweepsInStage = stored.sweepsInStage();
    state.failures = stored.failures();
    state.restartPasses = stored.repairs();
    state.nearlyConverged = stored.nearlyStill();
    state.converged = stored.settled();
    state.damping = stored.damping();
    state.theta = stored.theta();
    state.noise = stored.noise();
    state.covariance = stored.covariance();
    state.objective = stored.objective();
    StoredState.Step step = stored.step();
    state.step =
        new PendingStep(
            Resolution.valueOf(step.resolution()), step.columns(), step.length(), step.shift());
    return state;
  }
}

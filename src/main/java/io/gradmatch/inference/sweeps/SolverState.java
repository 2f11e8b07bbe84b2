package io.gradmatch.inference.sweeps;

import io.gradmatch.inference.block.PendingStep;
import io.gradmatch.inference.block.StoredState;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.SolverOptions.Sweeps;
import io.gradmatch.optim.Damping;

/** Where the driver's loop stands between two sweeps. {@link StoredState} is its stored form. */
final class SolverState {
  Iterate point;
  double[] noise;
  Damping damping;

  /** Of θ, from the last sweep. */
  double[] covariance = {};

  /** J after each sweep. */
  double[] objective = {};

  /** The index in the continuation. */
  int stage;

  int sweepsInStage;

  /** Sweeps in a row in which no step length helped. */
  int failures;

  int restartPasses;

  /** Whether the next sweep is likely to be the last. */
  boolean nearlyConverged;

  SolverState(Iterate point, double[] noise, double damping) {
    this.point = point;
    this.noise = noise;
    this.damping = Sweeps.DAMPING.withValue(damping);
  }

  int sweeps() {
    return objective.length;
  }

  StoredState.Structured stored() {
    PendingStep step = point.step();
    return new StoredState.Structured(
        stage,
        sweepsInStage,
        failures,
        restartPasses,
        nearlyConverged,
        damping.value(),
        point.theta(),
        noise,
        covariance,
        objective,
        new StoredState.Step(
            step.resolution().name(), step.columns(), step.length(), step.parameterStep()));
  }

  static SolverState from(StoredState.Structured stored) {
    StoredState.Step step = stored.step();
    PendingStep pending =
        new PendingStep(
            Resolution.valueOf(step.resolution()), step.columns(), step.length(), step.shift());
    SolverState state =
        new SolverState(new Iterate(stored.theta(), pending), stored.noise(), stored.damping());
    state.covariance = stored.covariance();
    state.objective = stored.objective();
    state.stage = stored.stage();
    state.sweepsInStage = stored.sweepsInStage();
    state.failures = stored.failures();
    state.restartPasses = stored.restartPasses();
    state.nearlyConverged = stored.nearlyConverged();
    return state;
  }
}

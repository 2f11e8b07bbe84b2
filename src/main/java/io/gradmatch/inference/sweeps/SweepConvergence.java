package io.gradmatch.inference.sweeps;

import io.gradmatch.inference.plan.Continuation;
import io.gradmatch.inference.plan.SolverOptions;
import io.gradmatch.inference.plan.SolverOptions.Sweeps;
import io.gradmatch.optim.IterationSummary;
import io.gradmatch.optim.Termination;
import io.gradmatch.support.Samples;
import java.util.Optional;

/** The convergence tests of the sweeps: when a stage is done, and when the fit is. */
record SweepConvergence(SolverOptions options, Continuation continuation) {
  /** Counts a sweep, and moves on to the next stage if it ended the present one. */
  void advance(SolverState state, IterationSummary sweep) {
    state.sweepsInStage++;
    if (state.stage == continuation.last()) {
      boolean fullFirstStep = state.sweepsInStage == 1 && sweep.stepLength() == 1;
      double tolerances =
          options.variancesOnlyWhenConverged
              ? 1
              : fullFirstStep ? Sweeps.STATE_TOLERANCE : Sweeps.NEARLY_CONVERGED;
      state.nearlyConverged =
          options.variancesEverySweep
              || sweep.actualDecrease() < tolerances * options.costTolerance;
      state.failures = sweep.stepLength() > 0 ? 0 : state.failures + 1;
    } else if (endsStage(state, sweep)) {
      state.stage++;
      state.sweepsInStage = 0;
    }
  }

  private boolean endsStage(SolverState state, IterationSummary sweep) {
    if (state.stage == 0) {
      // A step that gains just what it promised shows that J is quadratic, and so at its minimum.
      boolean exact =
          sweep.stepLength() == 1
              && Math.abs(sweep.predictedDecrease() - sweep.actualDecrease())
                  < options.firstStageTolerance;
      return exact
          || sweep.actualDecrease() < options.firstStageTolerance
          || state.sweepsInStage == Sweeps.MAX_IN_FIRST_STAGE;
    }
    return sweep.actualDecrease() < options.costTolerance
        || state.sweepsInStage == options.maxSweepsPerStage
        || (options.fullStepEndsStage && sweep.stepLength() == 1);
  }

  /** Whether the fit ends with a sweep at the last ρ. */
  Optional<Termination> check(SolverState state, SweepQuadratic sweep, IterationSummary summary) {
    if (!(summary.actualDecrease() < options.costTolerance
        && Samples.maxLogRatio(state.noise, sweep.context().noise()) < Sweeps.NOISE_TOLERANCE)) {
      return Optional.empty();
    }
    // A short or damped step gains little even far from the optimum, so ask the model too.
    if (sweep.parameters().predictedDecrease() < options.parameterTolerance
        && sweep.reduced().predictedDecrease() < Sweeps.STATE_TOLERANCE * options.costTolerance) {
      return Optional.of(Termination.CONVERGED);
    }
    boolean slow = summary.stepLength() > 0 && state.sweepsInStage > Sweeps.SLOW_AFTER;
    return slow ? Optional.of(Termination.SLOW_PROGRESS) : Optional.empty();
  }

  /** Whether a limit ends the fit. One sweep is kept back for the variances. */
  Optional<Termination> checkLimits(SolverState state) {
    if (state.failures >= Sweeps.MAX_FAILURES) {
      return Optional.of(Termination.NO_DESCENT);
    }
    return state.sweeps() < options.maxSweeps - 1 && !options.user.isLate()
        ? Optional.empty()
        : Optional.of(Termination.MAX_ITERATIONS);
  }
}

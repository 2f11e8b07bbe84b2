package io.gradmatch.inference.sweeps;

import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.EquationErrors;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.block.PendingStep;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.block.StoredState;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.plan.Continuation;
import io.gradmatch.inference.plan.ContinuationStage;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.SolverOptions;
import io.gradmatch.inference.plan.SolverOptions.Restarts;
import io.gradmatch.inference.plan.SolverOptions.Sweeps;
import io.gradmatch.inference.restart.LocalRestarts;
import io.gradmatch.inference.sweeps.SchurElimination.Variances;
import io.gradmatch.observation.Curvature;
import io.gradmatch.optim.GaussNewtonMinimizer;
import io.gradmatch.optim.IterationResult;
import io.gradmatch.optim.IterationSummary;
import io.gradmatch.optim.LeastSquaresProblem;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.Termination;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/**
 * The driver's loop for one start. It takes Gauss-Newton sweeps while the continuation lowers ρ,
 * and between them re-estimates the noise and restarts paths that lie in a local minimum.
 */
final class ContinuationSolver {
  private final BlockSet blocks;
  private final SolverOptions options;
  private final Continuation continuation;
  private final GaussNewtonMinimizer minimizer;
  private final SweepConvergence convergence;
  private final IterationCallback callback;
  private final SolverState state;
  private final List<Solution.SweepSummary> summaries = new ArrayList<>();
  private boolean restarts;

  private ContinuationSolver(
      BlockSet blocks, Continuation continuation, SolverState state, IterationCallback callback) {
    this.blocks = blocks;
    this.continuation = continuation;
    this.state = state;
    this.callback = callback;
    options = blocks.problem().solver();
    restarts = options.localRestarts;
    minimizer = new GaussNewtonMinimizer(options.lineSearch);
    convergence = new SweepConvergence(options, continuation);
  }

  /**
   * Puts the blocks at the callback's checkpoint if there is one, and else at the initial point.
   */
  static ContinuationSolver start(BlockSet blocks, InitialPoint start, IterationCallback callback) {
    SolverState state =
        callback
            .restore(StoredState.Structured.class)
            .map(SolverState::from)
            .orElseGet(() -> initialize(blocks, start));
    return new ContinuationSolver(
        blocks, Continuation.of(blocks.problem().solver(), start.barrier()), state, callback);
  }

  private static SolverState initialize(BlockSet blocks, InitialPoint start) {
    blocks.update("GP regression", start);
    Iterate point = new Iterate(start.theta(), PendingStep.none(Resolution.COARSE, 0));
    SolverState state =
        new SolverState(
            point, blocks.problem().noise(), start.statesFirst() ? Sweeps.STATES_FIRST_DAMPING : 0);
    state.stage = start.statesFirst() ? 1 : 0;
    return state;
  }

  /** Sweeps to the end. Empty if the model has no value at the start, or loses it on the way. */
  Optional<Solution> solve() {
    try {
      while (convergence.checkLimits(state).isEmpty()) {
        restartLocally();
        Variances variances = variancesNeeded();
        IterationResult<Iterate, SweepQuadratic> sweep =
            sweep(continuation.stage(state.stage), variances);
        convergence.advance(state, sweep.summary());
        Optional<Termination> termination =
            convergence.check(state, sweep.model(), sweep.summary());
        if (variances == Variances.ALL && termination.isPresent()) {
          return Optional.of(solution(sweep, termination.get()));
        }
        callback.onResumable(state.sweeps(), state.stored());
      }
      // A fit that is cut short takes its variances at the ρ that it has reached, or at the user's
      // γ.
      Termination limit = convergence.checkLimits(state).orElseThrow();
      ContinuationStage stage = continuation.stage(state.stage);
      ContinuationStage reached = new ContinuationStage(Resolution.FINE, stage.rho(), 1, 0, true);
      return Optional.of(solution(sweep(reached, Variances.ALL), limit));
    } catch (NonFiniteException noValue) {
      return Optional.empty();
    }
  }

  /** One Gauss-Newton iteration over all blocks, and then the update of the noise. */
  private IterationResult<Iterate, SweepQuadratic> sweep(
      ContinuationStage stage, Variances variances) {
    String phase = stage.movesStates() ? "sweep " + (state.sweeps() + 1) : "first parameters";
    LeastSquaresProblem<Iterate, SweepQuadratic> objective =
        point -> {
          EvaluationContext context =
              GlobalSumEvaluation.context(blocks, phase, stage, point, state.noise);
          return SweepQuadratic.linearize(
              blocks,
              phase,
              new SchurElimination(context, point.step(), state.covariance, variances));
        };
    IterationResult<Iterate, SweepQuadratic> sweep =
        minimizer.iterate(objective, state.point, state.damping);
    state.point = sweep.point();
    state.damping = sweep.damping();
    state.covariance = sweep.model().parameters().invert();
    if (variances != Variances.NONE) {
      state.noise = NoiseUpdate.of(sweep.model(), sweep.point(), state.covariance);
    }
    if (stage.movesStates()) {
      report(stage, sweep.summary());
    }
    return sweep;
  }

  /** A sweep that is likely to be the last computes all variances, which spares another. */
  private Variances variancesNeeded() {
    if (state.stage == continuation.last()) {
      return state.nearlyConverged ? Variances.ALL : Variances.FOR_NOISE;
    }
    ContinuationStage stage = continuation.stage(state.stage);
    boolean estimatesNoise =
        state.sweepsInStage == 0
            && stage.isTight()
            && (options.estimatesNoiseOnCoarseGrid || stage.resolution() == Resolution.FINE);
    return estimatesNoise ? Variances.FOR_NOISE : Variances.NONE;
  }

  /** All passes but one come before the last stage, and the last pass follows its first sweep. */
  private void restartLocally() {
    if (!restarts || state.stage < continuation.last()) {
      return;
    }
    boolean swept = state.sweepsInStage > 0;
    ContinuationStage stage = continuation.stage(swept ? state.stage : state.stage - 1);
    int due = Restarts.PASSES - (swept ? 0 : 1);
    for (; state.restartPasses < due; state.restartPasses++) {
      String phase = "local restarts " + (state.restartPasses + 1);
      EvaluationContext context =
          GlobalSumEvaluation.context(blocks, phase, stage, state.point, state.noise);
      blocks.update(phase, new LocalRestarts(context, state.point.step(), state.restartPasses));
      state.point = state.point.withStepTaken();
    }
  }

  private void report(ContinuationStage stage, IterationSummary summary) {
    state.objective = Samples.concat(state.objective, new double[] {summary.cost()});
    summaries.add(new Solution.SweepSummary(state.sweeps(), stage.rho(), summary));
    int left = (continuation.last() - state.stage) * Math.max(1, options.maxSweepsPerStage / 2) + 2;
    callback.onSweep(state.sweeps(), state.sweeps() + left, summary.cost());
  }

  private Solution solution(
      IterationResult<Iterate, SweepQuadratic> last, Termination termination) {
    SweepQuadratic sweep = last.model();
    Iterate point = last.point();
    if (!blocks.problem().model().quantities().noises().stream()
        .allMatch(noise -> noise.likelihood().isGaussian() || noise.likelihood().isCount())) {
      // The weights that give safe steps would overstate what heavy-tailed data know.
      EvaluationContext context = sweep.context().at(point.theta()).with(Curvature.EXPECTED);
      sweep =
          SweepQuadratic.linearize(
              blocks,
              "variances",
              new SchurElimination(context, point.step(), state.covariance, Variances.ALL));
      point = point.withStepTaken();
    }
    double[] covariance =
        options.biasInCovariance
            ? sweep.parameters().invertWithBias()
            : sweep.parameters().invert();
    EvaluationContext end = sweep.context().at(point.theta());
    // A start has no use for the check of its grid.
    EquationErrors errors =
        options.shortened
            ? EquationErrors.UNKNOWN
            : new IntegrationCheck(end, point.step()).run(sweep, covariance);
    double[] bias = errors.gridBias();
    for (int i = 0; i < bias.length * bias.length; i++) {
      covariance[i] += bias[i % bias.length] * bias[i / bias.length];
    }
    if (options.removesPriorBias && termination == Termination.CONVERGED) {
      point = point.moved(blocks.problem(), sweep.parameters().withoutPriors());
    }
    return new Solution(
        blocks,
        new LaplacePosterior(end.at(point.theta()), point.step(), covariance),
        Arrays.copyOf(point.theta(), blocks.problem().unknowns().untiedSize()),
        covariance,
        state.noise,
        new Solution.Summary(state.objective, summaries, termination, comparableCost(last)),
        errors,
        List.of());
  }

  private static double comparableCost(IterationResult<Iterate, SweepQuadratic> sweep) {
    return sweep.summary().cost() + sweep.model().logNormalizer();
  }

  /** Runs only the first stage, which moves θ alone. Returns the cost, or NaN if there is none. */
  double pilotRun() {
    try {
      double cost = Double.NaN;
      while (state.stage == 0) {
        IterationResult<Iterate, SweepQuadratic> sweep =
            sweep(continuation.stage(0), Variances.NONE);
        convergence.advance(state, sweep.summary());
        cost = comparableCost(sweep);
      }
      return cost;
    } catch (NonFiniteException noValue) {
      return Double.NaN;
    }
  }

  /**
   * Sweeps up to where the local restarts begin. Returns the cost, or infinity if there is none.
   */
  double sweepToLastStage() {
    double cost = Double.POSITIVE_INFINITY;
    try {
      while (state.stage < continuation.last() && convergence.checkLimits(state).isEmpty()) {
        IterationResult<Iterate, SweepQuadratic> sweep =
            sweep(continuation.stage(state.stage), variancesNeeded());
        convergence.advance(state, sweep.summary());
        cost = comparableCost(sweep);
      }
    } catch (NonFiniteException noValue) {
      return Double.POSITIVE_INFINITY;
    }
    return Double.isNaN(cost) ? Double.POSITIVE_INFINITY : cost;
  }

  void skipLocalRestarts() {
    restarts = false;
  }

  double[] theta() {
    return state.point.theta();
  }

  void close() {
    blocks.close();
  }
}

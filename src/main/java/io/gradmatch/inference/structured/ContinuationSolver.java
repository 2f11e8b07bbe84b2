package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.block.PendingStep;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.block.StoredState;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.NonFiniteException;
import io.gradmatch.inference.plan.Continuation;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.inference.restart.LocalRestarts;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** The driver's loop for one start: sweep, choose a step, anneal, and stop when nothing moves. */
final class ContinuationSolver {
  private static final int MAX_SWEEPS_OF_THETA = 12;
  private static final int MAX_FAILURES = 4;

  /** Holds θ for the first few sweeps: each full step takes a factor of ten off it. */
  private static final double HOLDING_DAMPING = 1e3;

  private static final int SHORTEST_STEP = 12;

  /** Noise is estimated once the equations bind; before that the paths follow it. */
  private static final double NOISE_BELOW = 0.03;

  private final BlockSet blocks;
  private final Problem problem;
  private final Continuation continuation;
  private final IterationCallback callback;
  private final SolverState at;

  /** What a sweep achieved. */
  private record Progress(
      double fall,
      double length,
      double promisedByTheta,
      double promisedByStates,
      double noiseChange,
      double cost,
      EvaluationContext context,
      ReducedSystemSolver parameters) {}

  ContinuationSolver(BlockSet blocks, InitialPoint start, IterationCallback callback) {
    this.blocks = blocks;
    this.callback = callback;
    problem = blocks.problem();
    continuation = Continuation.of(problem, start.barrier());
    at =
        callback
            .restored(StoredState.Structured.class)
            .map(SolverState::from)
            .orElseGet(() -> begin(start));
  }

  private SolverState begin(InitialPoint start) {
    SolverState cursor = new SolverState();
    cursor.theta = start.theta();
    cursor.noise = problem.noise();
    cursor.stage = start.statesFirst() ? 1 : 0;
    cursor.damping = start.statesFirst() ? HOLDING_DAMPING : 0;
    blocks.update("GP regression", start);
    return cursor;
  }

  /** Runs the first stage, which moves θ alone. Returns the cost there, or NaN if there is none. */
  double pilotRun() {
    try {
      double cost = Double.NaN;
      while (at.stage == 0) {
        Progress progress = sweep(continuation.stages().get(0), SchurElimination.Variances.NONE);
        advance(progress);
        cost = progress.cost();
      }
      return cost;
    } catch (NonFiniteException lost) {
      return Double.NaN;
    }
  }

  double[] theta() {
    return at.theta;
  }

  void close() {
    blocks.close();
  }

  /** Empty if the model has no value at the start, or loses it on the way. */
  Optional<Solution> run() {
    try {
      while (at.failures < MAX_FAILURES && at.objective.length < continuation.maxSweeps() - 1) {
        Stage stage = continuation.stages().get(at.stage);
        boolean lastStage = at.stage == continuation.last();
        if (lastStage && Continuation.hasLocalRestarts(problem)) {
          // The last pass waits for a sweep at the last ρ.
          while (at.restartPasses
              < (at.sweepsInStage == 0 ? LocalRestarts.PASSES - 1 : LocalRestarts.PASSES)) {
            repair(at.sweepsInStage == 0 ? continuation.stages().get(at.stage - 1) : stage);
          }
        }
        boolean calm = lastStage && at.sweepsInStage > 0 && at.nearlyConverged;
        boolean estimatesNoise =
            lastStage
                || (stage.rho() < NOISE_BELOW
                    && at.sweepsInStage == 0
                    && (problem.isSmall() || stage.resolution() == Resolution.FINE));
        // A sweep that is likely to be the last works out all variances, which spares another.
        Progress progress =
            sweep(
                stage,
                calm
                    ? SchurElimination.Variances.ALL
                    : estimatesNoise
                        ? SchurElimination.Variances.SOME
                        : SchurElimination.Variances.NONE);
        advance(progress);
        at.converged &= calm;
        if (at.converged) {
          return Optional.of(solution(progress, Solution.Stop.CONVERGED));
        }
        callback.resumableAt(at.objective.length, at.stored());
      }
      // A fit that is cut short takes its variances at the ρ it has reached.
      Solution.Stop stop =
          at.failures >= MAX_FAILURES ? Solution.Stop.STALLED : Solution.Stop.MAX_SWEEPS;
      return Optional.of(
          solution(
              sweep(
                  new Stage(Resolution.FINE, continuation.stages().get(at.stage).rho(), 1, 0, true),
                  SchurElimination.Variances.ALL),
              stop));
    } catch (NonFiniteException lost) {
      return Optional.empty();
    }
  }

  private void advance(Progress progress) {
    at.sweepsInStage++;
    boolean still = progress.fall() < continuation.tolerance();
    if (at.stage == continuation.last()) {
      at.failures = progress.length() > 0 ? 0 : at.failures + 1;
      at.nearlyConverged =
          problem.isSmall()
              || progress.fall()
                  < (at.sweepsInStage == 1 && progress.length() == 1 ? 30 : 2)
                      * continuation.tolerance();
      // A short or damped step falls little even far from the optimum, so ask the quadratic too.
      boolean near =
          progress.promisedByTheta() < (problem.isSmall() ? 0.02 : 2)
              && progress.promisedByStates() < 50 * continuation.tolerance();
      at.converged =
          still
              && (near || (progress.length() > 0 && at.sweepsInStage > 30))
              && progress.noiseChange() < 0.02;
      return;
    }
    boolean done =
        at.stage == 0
            ? progress.fall() < 1e-3 * problem.states() || at.sweepsInStage == MAX_SWEEPS_OF_THETA
            : still
                || at.sweepsInStage == continuation.sweepsPerStage()
                || (!problem.isSmall() && progress.length() == 1);
    if (done) {
      at.stage++;
      at.sweepsInStage = 0;
    }
  }

  private void repair(Stage stage) {
    String phase = "repair " + (at.restartPasses + 1);
    LocalRestarts repair =
        new LocalRestarts(
            LongSumEvaluation.refreshed(blocks, phase, stage, at), at.step, at.restartPasses++);
    blocks.update(phase, repair);
    at.step = at.step.withLength(0);
  }

  private Solution solution(Progress last, Solution.Stop stop) {
    double[] theta = Arrays.copyOf(at.theta, problem.unknowns().untiedSize());
    double[] covariance =
        problem.isSmall() && problem.isQuick()
            ? at.covariance
            : last.parameters().covarianceWithBias();
    return new Solution(
        blocks,
        new LaplacePosterior(last.context().at(at.theta), at.step, covariance),
        theta,
        covariance,
        at.noise,
        at.objective,
        stop,
        last.cost(),
        List.of());
  }

  private Progress sweep(Stage stage, SchurElimination.Variances variances) {
    String phase = stage.movesStates() ? "sweep " + (at.objective.length + 1) : "first parameters";
    EvaluationContext context = LongSumEvaluation.refreshed(blocks, phase, stage, at);
    ReducedSystem reduced =
        new ReducedSystem(
            problem,
            blocks.update(phase, new SchurElimination(context, at.step, at.covariance, variances)));
    if (!Vectors.isFinite(reduced.flat())) {
      throw new NonFiniteException();
    }
    ReducedSystemSolver parameters = new ReducedSystemSolver(problem, context, reduced);
    at.covariance = parameters.covariance();
    double before =
        reduced.cost() + ReducedSystemSolver.priorCost(problem, at.theta, stage.barrier());
    double[] reached =
        search(
            phase,
            context,
            new PendingStep(
                stage.resolution(), context.columns(problem), 1, parameters.step(at.damping)),
            before);
    at.theta =
        ReducedSystemSolver.moved(problem, at.theta, at.step.length(), at.step.parameterStep());
    at.damping = at.step.length() == 1 ? at.damping / 10 : Math.max(1e-4, 4 * at.damping);
    double cost =
        reached[0]
            + 0.5
                * IntStream.range(0, at.noise.length)
                    .filter(group -> reduced.count(ReducedSystem.Count.OBSERVATIONS, group) > 0)
                    .mapToDouble(
                        group ->
                            reduced.count(ReducedSystem.Count.OBSERVATIONS, group)
                                * Math.log(at.noise[group]))
                    .sum();
    double noiseChange =
        variances == SchurElimination.Variances.NONE
            ? 0
            : updateNoise(reduced, Arrays.copyOfRange(reached, 1, reached.length));
    if (stage.movesStates()) {
      at.objective = Samples.concat(at.objective, new double[] {reached[0]});
      callback.onSweep(
          at.objective.length,
          at.objective.length
              + (continuation.last() - at.stage) * (problem.isSmall() ? 3 : 1)
              + (at.converged ? 0 : 2),
          reached[0]);
    }
    return new Progress(
        before - reached[0],
        at.step.length(),
        parameters.predictedDecrease(parameters.step(0)),
        reduced.predictedDecrease(),
        noiseChange,
        cost,
        context,
        parameters);
  }

  /** Halves the step until J falls. Returns J there, then each noise group's sum of squares. */
  private double[] search(
      String phase, EvaluationContext context, PendingStep step, double before) {
    int stride = 1 + at.noise.length;
    // The full step mostly serves. After it, a job costs more than a trial, so try several in one.
    for (int tried = 0, batch = 1;
        tried <= SHORTEST_STEP;
        tried += batch, batch = problem.isQuick() ? 1 : 4) {
      double[] lengths =
          IntStream.range(tried, tried + batch)
              .mapToDouble(halvings -> halvings < SHORTEST_STEP ? Math.pow(0.5, halvings) : 0)
              .toArray();
      double[] sums =
          blocks.sum(phase + ": step length", new LineSearchEvaluation(context, step, lengths));
      for (int i = 0; i < lengths.length; i++) {
        double[] reached = Arrays.copyOfRange(sums, i * stride, (i + 1) * stride);
        reached[0] +=
            ReducedSystemSolver.priorCost(
                problem,
                ReducedSystemSolver.moved(problem, at.theta, lengths[i], step.parameterStep()),
                context.stage().barrier());
        if (reached[0] <= before || lengths[i] == 0) {
          at.step = step.withLength(lengths[i]);
          return reached;
        }
      }
    }
    throw new IllegalStateException("the last length is 0, which is always taken");
  }

  /** MacKay's update: the squares over the degrees of freedom left. Returns the largest change. */
  private double updateNoise(ReducedSystem reduced, double[] squares) {
    double[] noise = at.noise.clone();
    double allSampled =
        IntStream.range(0, noise.length)
            .mapToDouble(group -> reduced.count(ReducedSystem.Count.SAMPLED, group))
            .sum();
    double allLeverage =
        IntStream.range(0, noise.length)
            .mapToDouble(group -> reduced.count(ReducedSystem.Count.LEVERAGE, group))
            .sum();
    double change = 0;
    for (int group = 0; group < noise.length; group++) {
      double count = reduced.count(ReducedSystem.Count.OBSERVATIONS, group);
      if (count > 0 && !problem.model().quantities().noises().get(group).isKnown()) {
        double sampled = reduced.count(ReducedSystem.Count.SAMPLED, group);
        double leverage =
            sampled > 0
                ? reduced.count(ReducedSystem.Count.LEVERAGE, group) / sampled
                : allLeverage / Math.max(1, allSampled);
        noise[group] =
            Math.max(
                problem.minNoise()[group],
                (squares[group] + 0.5 * noise[group]) / (count * (1 - leverage) + 0.5));
        change = Math.max(change, Math.abs(Math.log(noise[group] / at.noise[group])));
      }
    }
    at.noise = noise;
    return change;
  }
}

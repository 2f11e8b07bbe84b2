package io.gradmatch.run;

import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.integrated.Handover;
import io.gradmatch.inference.meanfield.MeanField;
import io.gradmatch.inference.plan.Plan;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.ProblemSize;
import io.gradmatch.inference.plan.SolverOptions;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.inference.smoother.Smoother;
import io.gradmatch.inference.sweeps.SweepMethod;
import io.gradmatch.result.Estimate;
import io.gradmatch.result.Fit;
import io.gradmatch.storage.Location;
import io.gradmatch.support.BadInputException;
import java.util.Optional;
import java.util.function.Consumer;

/** Runs a plan that has blocks: the sweeps, and then the search or the smoother. */
final class SweepRun {

  private final RunContext context;
  private final BlockPlacement placement;
  private final Sink sink;

  /** Takes the fit while its blocks still exist. */
  interface Sink {
    /** With what stores its paths or its optimum in a folder. */
    Fit write(Fit fit, Problem problem, Consumer<Location> paths);
  }

  /** The sweeps' result, and what became of it on the integrated model. */
  private record Swept(
      Solution solution, BlockSummaries summaries, Estimate estimate, Handover handover) {}

  SweepRun(BlockPlacement placement, Sink sink) {
    this.placement = placement;
    this.sink = sink;
    context = placement.context();
  }

  Fit run(Problem planned) {
    placement.noteMissingCheckpoint(planned);

    Plan plan = planned.plan();
    try (SmootherRun smoother = new SmootherRun(placement, planned)) {
      Optional<Smoother.Result> updated =
          plan.has(Stage.SMOOTHER) ? smoother.goOn() : Optional.empty();
      if (updated.isPresent()) {
        return write(smoother, updated.get(), plan.afterEarlierFit(), planned);
      }
      if (plan.has(Stage.SMOOTHER)
          && plan.has(Stage.SEARCH)
          && !ProblemSize.isSmall(planned.model())
          && smoother.looksChaotic()) {
        plan = plan.without(Stage.SEARCH, Handover.CHAOTIC);
      }
      if (plan.endsWithSmoother()) {
        Optional<Smoother.Result> result = smoother.solve();
        if (result.isPresent()) {
          return write(smoother, result.get(), plan, planned);
        }
        if (planned.model().hasProcessNoise()) {
          throw new BadInputException(
              planned.model().source().file()
                  + ": the smoother cannot follow the model from any start. Look for a division by"
                  + " zero or a logarithm of 0, or give the parameters a 'start'.");
        }
        plan = planned.plan().without(Stage.SMOOTHER, "its covariances broke down");
      }
    }
    return sweep(planned.with(plan));
  }

  /**
   * Sweeps that only give a start are cut short, and done in full if no search succeeds from them.
   * A result that rests on too coarse a grid is found again on a finer one.
   */
  private Fit sweep(Problem planned) {
    Optional<Problem> brief =
        SweepMethod.asStart(planned).filter(any -> planned.plan().has(Stage.SEARCH));
    if (brief.isPresent()) {
      try (BlockSet blocks = placement.distribute(brief.get())) {
        Swept swept = solve(planned, blocks, 0);
        if (swept.handover().fit().isPresent()) {
          return finish(planned, swept);
        }
      }
    }
    Problem problem = planned;
    for (int refinements = 0; ; refinements++) {
      try (BlockSet blocks = placement.distribute(problem)) {
        Swept swept = solve(problem, blocks, refinements);
        Optional<Problem> finer =
            refinements < SolverOptions.Sweeps.MAX_REFINEMENTS && swept.handover().fit().isEmpty()
                ? SweepMethod.onFinerGrid(problem, swept.solution())
                    .filter(other -> placement.lackOfMemory(other).isEmpty())
                : Optional.empty();
        if (finer.isEmpty()) {
          return finish(problem, swept);
        }
        problem = finer.get();
      }
      context
          .listener()
          .onNote(
              "Integration between the grid points shows that they are too far apart, so the fit"
                  + " starts again on a finer grid.");
    }
  }

  /**
   * Where the search did not end well, the smoother's result takes its place if it holds the
   * equations.
   */
  private Fit finish(Problem problem, Swept swept) {
    Plan plan = problem.plan();
    Conclusion conclusion =
        new Conclusion(
            context.withOwnFindings(),
            problem.with(plan.only(stage -> stage != Stage.SMOOTHER)),
            placement.validated(),
            swept.solution().summary(),
            swept.summaries());
    Handover handover = swept.handover();
    Fit fit =
        handover
            .fit()
            .map(conclusion::of)
            .orElseGet(() -> conclusion.of(swept.solution(), swept.estimate(), handover));
    if (plan.has(Stage.SMOOTHER)
        && problem.options().maxSweeps() == 0
        && !problem.options().isLate()
        && (handover.fit().isEmpty() || fit.hasLostTheData())) {
      try (SmootherRun smoother = new SmootherRun(placement, problem)) {
        Plan instead =
            plan.without(
                Stage.SEARCH,
                handover
                    .refusal()
                    .map(Handover.Refusal::reason)
                    .orElse("it found no path that fits the data"));
        Optional<Fit> other =
            smoother
                .solve()
                .filter(Smoother.Result::holdsTheEquations)
                .map(result -> smoother.conclude(result, instead))
                .filter(Fit::isSound);
        if (other.isPresent()) {
          return sink.write(other.get(), problem, none -> {});
        }
      }
    }
    return sink.write(
        fit,
        problem,
        folder ->
            handover
                .fit()
                .ifPresent(search -> new SearchRun(placement, sink).store(search, fit, folder)));
  }

  private Swept solve(Problem problem, BlockSet blocks, int refinements) {
    IterationCallback callback =
        placement.callback(
            blocks, refinements == 0 ? "" : CheckpointCallback.keyOfGrids(blocks.problem()));
    Solution solution =
        placement.sweeping(
            "sweep",
            blocks,
            () ->
                problem.plan().has(Stage.MEAN_FIELD)
                    ? MeanField.fit(blocks, callback)
                    : SweepMethod.fit(blocks, callback),
            Solution::summary);
    context.circumstances().put("grid_refinements", refinements);
    BlockSummaries summaries = placement.summarize(solution);
    Estimate estimate = summaries.estimate(solution, context.cluster());
    Handover handover = new Handover(problem, solution, estimate);
    if (problem.plan().has(Stage.SEARCH)) {
      context
          .phases()
          .time("refine", () -> handover.search(context.tasks(), context.phases()::announce));
    }
    return new Swept(solution, summaries, estimate, handover);
  }

  private Fit write(SmootherRun smoother, Smoother.Result result, Plan plan, Problem planned) {
    return sink.write(
        smoother.conclude(result, plan), planned, folder -> smoother.store(result, folder));
  }
}

package io.gradmatch.run;

import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.integrated.Handover;
import io.gradmatch.inference.plan.Plan;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.ProblemSize;
import io.gradmatch.inference.plan.SolverOptions.Starts;
import io.gradmatch.inference.smoother.Smoother;
import io.gradmatch.inference.sweeps.SweepMethod;
import io.gradmatch.result.Fit;
import io.gradmatch.spark.StoredPaths;
import io.gradmatch.storage.Location;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Runs the smoother from its two starts. The quick one lets the filter find the path after a few
 * sweeps of gradient matching. The patient one takes the path of all those sweeps.
 */
final class SmootherRun implements AutoCloseable {

  private final RunContext context;
  private final BlockPlacement placement;
  private final Problem planned;
  private final List<BlockSet> open = new ArrayList<>();

  SmootherRun(BlockPlacement placement, Problem planned) {
    this.placement = placement;
    this.planned = planned;
    context = placement.context();
  }

  /** Whether the quick start shows the system to be chaotic, which no search could follow. */
  boolean looksChaotic() {
    try (BlockSet blocks = placement.distribute(planned.within(0))) {
      Solution solution =
          context.phases().time("sweep", () -> SweepMethod.fit(blocks, IterationCallback.NONE));
      return new Handover(
              blocks.problem(),
              solution,
              placement.summarize(solution).estimate(solution, context.cluster()))
          .isUnstable();
    }
  }

  /** The result from an earlier fit's paths, if there are such and they serve. */
  Optional<Smoother.Result> goOn() {
    Optional<StoredPaths> earlier =
        context
            .request()
            .relay()
            .from()
            .map(folder -> new StoredPaths(context.cluster(), folder))
            .filter(StoredPaths::exist);
    if (earlier.isEmpty()) {
      return Optional.empty();
    }
    BlockSet blocks = placement.distribute(planned.within(0));
    open.add(blocks);
    return context
        .phases()
        .time("read", () -> earlier.get().restore(blocks, placement.validated().calendar()))
        .map(
            stored ->
                new Smoother(
                    blocks,
                    planned,
                    Smoother.Start.EARLIER,
                    Optional.empty(),
                    Optional.of(stored),
                    placement.callback(blocks, "earlier")))
        .flatMap(
            smoother ->
                placement.sweeping("smooth", blocks, smoother::fit, any -> smoother.summary()))
        .filter(
            result ->
                planned.options().isLate()
                    || (result.solution().summary().converged()
                        && result.holdsTheEquations()
                        && !result.isLost()));
  }

  /** Stores what {@link #goOn} needs. A small system is fitted again from all its starts. */
  void store(Smoother.Result result, Location folder) {
    if (!ProblemSize.isSmall(planned.model())) {
      new StoredPaths(context.cluster(), folder)
          .write(result.solution().blocks(), placement.validated().calendar(), result.earlierFit());
    }
  }

  /** The best result. Its blocks last until this is closed. */
  Optional<Smoother.Result> solve() {
    // A small system affords all starts, and with process noise nothing else would show a local
    // optimum.
    boolean triesAll = planned.solver().multistart && planned.model().hasProcessNoise();
    Optional<Smoother.Result> best = Optional.empty();
    for (Supplier<Optional<Smoother.Result>> start : starts(triesAll)) {
      Optional<Smoother.Result> found = start.get();
      if (best.isEmpty() || (found.isPresent() && found.get().isBetterThan(best.get()))) {
        best = found;
      }
      if ((best.filter(each -> !each.isDoubtful()).isPresent() && !triesAll)
          || planned.options().maxSweeps() > 0
          || planned.options().isLate()) {
        break;
      }
    }
    return best;
  }

  private List<Supplier<Optional<Smoother.Result>>> starts(boolean triesAll) {
    if (!planned.plan().hasSweeps()) {
      Random random = new Random(planned.options().seed());
      return Stream.iterate(planned, last -> planned.from(planned.randomTheta(random)))
          .limit(triesAll ? 1 + Starts.RANDOM : 1)
          .<Supplier<Optional<Smoother.Result>>>map(
              problem -> () -> from(problem, Smoother.Start.QUICK))
          .toList();
    }
    Supplier<Optional<Smoother.Result>> quick = () -> from(planned.within(0), Smoother.Start.QUICK);
    Supplier<Optional<Smoother.Result>> patient =
        () -> from(SweepMethod.asStart(planned).orElse(planned), Smoother.Start.PATIENT);
    return placement.resumes("") ? List.of(patient, quick) : List.of(quick, patient);
  }

  private Optional<Smoother.Result> from(Problem problem, Smoother.Start start) {
    BlockSet blocks = placement.distribute(problem);
    open.add(blocks);
    String key = start.name().toLowerCase(Locale.ROOT);
    Optional<Solution> matched = Optional.empty();
    if (planned.plan().hasSweeps() && !placement.resumes(key)) {
      IterationCallback callback =
          start == Smoother.Start.PATIENT
              ? placement.callback(blocks, "")
              : context.listener()::onSweep;
      matched =
          Optional.of(context.phases().time("sweep", () -> SweepMethod.fit(blocks, callback)));
      matched.map(Solution::blocks).filter(other -> other != blocks).ifPresent(open::add);
    }
    BlockSet held = matched.map(Solution::blocks).orElse(blocks);
    Smoother smoother =
        new Smoother(
            held, planned, start, matched, Optional.empty(), placement.callback(held, key));
    return placement.sweeping("smooth", held, smoother::fit, any -> smoother.summary());
  }

  /** The fit, under the plan as it has run. */
  Fit conclude(Smoother.Result result, Plan plan) {
    Solution solution = result.solution();
    BlockSummaries summaries = placement.summarize(solution);
    context.circumstances().put("grid_refinements", 0);
    return new Conclusion(
            context.withOwnFindings(),
            planned,
            placement.validated(),
            solution.summary(),
            summaries)
        .of(result, summaries.estimate(solution, context.cluster()), plan);
  }

  @Override
  public void close() {
    open.forEach(BlockSet::close);
  }
}

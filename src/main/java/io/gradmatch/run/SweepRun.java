package io.gradmatch.run;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Calendar;
import io.gradmatch.data.ValidatedData;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.integrated.Handover;
import io.gradmatch.inference.meanfield.MeanField;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.SolverOptions;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.inference.sweeps.SweepMethod;
import io.gradmatch.result.Estimate;
import io.gradmatch.result.Fit;
import io.gradmatch.result.Phases;
import io.gradmatch.spark.Checkpoints;
import io.gradmatch.spark.Cluster;
import io.gradmatch.spark.Data;
import io.gradmatch.spark.SparkBlocks;
import io.gradmatch.support.BadInputException;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * Runs a plan that begins with sweeps: it places the blocks, keeps the checkpoints, and hands over.
 */
final class SweepRun {
  private final RunContext context;
  private final FitRequest request;
  private final Cluster cluster;
  private final FitListener listener;
  private final Phases phases;
  private final Map<String, Object> circumstances;
  private final Data data;
  private final ValidatedData validated;
  private final @Nullable ResultWriter writer;

  /** The sweeps' result, and what became of it on the integrated model. */
  private record Swept(
      Solution solution, BlockSummaries summaries, Estimate estimate, Handover handover) {}

  SweepRun(RunContext context, Data data, ValidatedData validated, @Nullable ResultWriter writer) {
    this.context = context;
    this.data = data;
    this.validated = validated;
    this.writer = writer;

    request = context.request();
    cluster = context.cluster();
    listener = context.listener();
    phases = context.phases();
    circumstances = context.circumstances();
  }

  /**
   * Sweeps that only give a start are cut short, and done in full if no search succeeds from them.
   * A result that rests on too coarse a grid is found again on a finer one.
   *
   * @param write takes the fit while its blocks still exist
   */
  Fit run(Problem planned, BiFunction<Fit, Problem, Fit> write) {
    Optional<Problem> brief = SweepMethod.asStart(planned);
    if (brief.isPresent()) {
      try (BlockSet blocks = distribute(brief.get())) {
        Swept swept = solve(planned, blocks, 0);
        if (swept.handover().fit().isPresent()) {
          return write.apply(conclude(planned, swept), planned);
        }
      }
    }
    Problem problem = planned;
    for (int refinements = 0; ; refinements++) {
      try (BlockSet blocks = distribute(problem)) {
        Swept swept = solve(problem, blocks, refinements);
        Optional<Problem> finer =
            refinements < SolverOptions.Sweeps.MAX_REFINEMENTS && swept.handover().fit().isEmpty()
                ? SweepMethod.onFinerGrid(problem, swept.solution())
                    .filter(other -> lackOfMemory(other).isEmpty())
                : Optional.empty();
        if (finer.isEmpty()) {
          return write.apply(conclude(problem, swept), problem);
        }
        problem = finer.get();
      }
      listener.onNote(
          "Integration between the grid points shows that they are too far apart, so the fit starts"
              + " again on a finer grid.");
    }
  }

  private Fit conclude(Problem problem, Swept swept) {
    Conclusion conclusion =
        new Conclusion(context, problem, validated, swept.solution().summary(), swept.summaries());
    return swept
        .handover()
        .fit()
        .map(conclusion::of)
        .orElseGet(() -> conclusion.of(swept.solution(), swept.estimate(), swept.handover()));
  }

  private boolean staysOnDriver(Problem problem) {
    FitRequest.Placement placement = request.placement();
    return placement.insideTask()
        || problem.blocks() == 1
        || (problem.solver().onDriver && placement.partitions() == 0);
  }

  private Optional<String> lackOfMemory(Problem problem) {
    return staysOnDriver(problem)
        ? MemoryCheck.shortageOnDriver(problem)
        : MemoryCheck.shortageOnSpark(problem, cluster, request.placement().partitions());
  }

  private BlockSet distribute(Problem problem) {
    return phases.time("distribute", () -> blocksOf(problem));
  }

  private BlockSet blocksOf(Problem problem) {
    Optional<String> shortage = lackOfMemory(problem);
    if (shortage.isPresent()) {
      throw new BadInputException(shortage.get());
    }
    Calendar calendar = validated.calendar();
    return staysOnDriver(problem)
        ? data.localBlocks(problem, calendar)
        : data.sparkBlocks(problem, calendar, request.placement().partitions());
  }

  private Swept solve(Problem problem, BlockSet blocks, int refinements) {
    IterationCallback callback =
        writer == null ? listener::onSweep : withCheckpoints(blocks, refinements, writer);
    if (writer != null) {
      writer.open();
    }
    long broadcast = cluster.traffic().broadcastBytes();
    long collected = cluster.traffic().collectedBytes();
    boolean meanField = problem.plan().has(Stage.MEAN_FIELD);
    Solution solution =
        phases.time(
            "sweep",
            () -> meanField ? MeanField.fit(blocks, callback) : SweepMethod.fit(blocks, callback));
    if (blocks instanceof SparkBlocks onSpark) {
      int resumed = (int) circumstances.getOrDefault("resumed_after_sweep", 0);
      int sweeps = Math.max(1, solution.summary().objective().length - resumed);
      Map<String, Object> shape = cluster.shape();
      shape.put("serializer", cluster.serializer());
      shape.put("partitions", onSpark.partitions());
      shape.put(
          "broadcast_bytes_per_sweep", (cluster.traffic().broadcastBytes() - broadcast) / sweeps);
      shape.put(
          "collected_bytes_per_sweep", (cluster.traffic().collectedBytes() - collected) / sweeps);
      circumstances.put("cluster", shape);
    }
    circumstances.put("grid_refinements", refinements);
    BlockSummaries summaries =
        phases.time("diagnose", () -> BlockSummaries.collect(solution, validated.observations()));
    Estimate estimate = summaries.estimate(solution, cluster);
    Handover handover = new Handover(problem, solution, estimate);
    if (problem.plan().has(Stage.SEARCH)) {
      phases.time("refine", () -> handover.search(context.tasks(), phases::announce));
    }
    return new Swept(solution, summaries, estimate, handover);
  }

  private IterationCallback withCheckpoints(BlockSet blocks, int refinements, ResultWriter writer) {
    if (!(blocks instanceof SparkBlocks onSpark) || blocks.problem().solver().onDriver) {
      if (context.resumes() && refinements == 0) {
        listener.onNote("A fit this small writes no checkpoint, so it starts from the beginning.");
      }
      return listener::onSweep;
    }
    Checkpoints checkpoints =
        new Checkpoints(
            cluster,
            writer.checkpoints(),
            CheckpointCallback.identity(request, data),
            validated.experiments(),
            refinements == 0 ? "" : CheckpointCallback.checksumOfGrids(blocks.problem()));
    Optional<Checkpoints.Manifest> resumed =
        context.resumes() ? checkpoints.latest(blocks::problem) : Optional.empty();
    if (resumed.isPresent()) {
      listener.onNote("Resuming after sweep " + resumed.get().sweep() + ".");
      circumstances.put("resumed_after_sweep", resumed.get().sweep());
    } else if (context.resumes() && refinements == 0) {
      listener.onNote(
          "There is no checkpoint in "
              + writer.checkpoints()
              + ", so the fit starts from the beginning.");
    }
    return new CheckpointCallback(
        listener,
        onSpark,
        checkpoints,
        resumed,
        requireNonNull(request.output()).checkpointEvery());
  }
}

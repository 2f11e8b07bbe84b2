package io.gradmatch.run;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Calendar;
import io.gradmatch.data.ValidatedData;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.block.StoredState;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.spark.Checkpoints;
import io.gradmatch.spark.Cluster;
import io.gradmatch.spark.Data;
import io.gradmatch.spark.SparkBlocks;
import io.gradmatch.support.BadInputException;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Puts a fit's blocks on the driver or on Spark, and keeps their checkpoints. */
record BlockPlacement(
    RunContext context, Data data, ValidatedData validated, @Nullable ResultWriter writer) {

  private boolean staysOnDriver(Problem problem) {
    FitRequest.Placement placement = context.request().placement();
    return placement.insideTask()
        || problem.blocks() == 1
        || (problem.solver().onDriver && placement.partitions() == 0);
  }

  Optional<String> lackOfMemory(Problem problem) {
    return staysOnDriver(problem)
        ? MemoryCheck.shortageOnDriver(problem)
        : MemoryCheck.shortageOnSpark(
            problem, context.cluster(), context.request().placement().partitions());
  }

  BlockSet distribute(Problem problem) {
    lackOfMemory(problem)
        .ifPresent(
            shortage -> {
              throw new BadInputException(shortage);
            });
    Calendar calendar = validated.calendar();
    BlockSet blocks =
        context
            .phases()
            .time(
                "distribute",
                () ->
                    staysOnDriver(problem)
                        ? data.localBlocks(problem, calendar)
                        : data.sparkBlocks(
                            problem, calendar, context.request().placement().partitions()));
    if (writer != null) {
      writer.open();
    }
    return blocks;
  }

  /** The checkpoints of one loop, by the key that {@link Checkpoints} takes. */
  Optional<Checkpoints> checkpoints(String key) {
    return Optional.ofNullable(writer)
        .map(
            folder ->
                new Checkpoints(
                    context.cluster(),
                    folder.checkpoints(),
                    CheckpointCallback.identity(context.request(), data),
                    validated.experiments(),
                    key));
  }

  /** Whether the fit is to resume, and a loop has left a checkpoint. */
  boolean resumes(String key) {
    return context.resumes() && checkpoints(key).filter(Checkpoints::exist).isPresent();
  }

  /** Reports a loop's progress, and keeps its checkpoints if the blocks are on Spark. */
  IterationCallback callback(BlockSet blocks, String key) {
    FitListener listener = context.listener();
    if (writer == null
        || !(blocks instanceof SparkBlocks onSpark)
        || blocks.problem().solver().onDriver) {

      return listener::onSweep;
    }
    Checkpoints checkpoints = checkpoints(key).orElseThrow();
    Optional<Checkpoints.Manifest> resumed =
        context.resumes() ? checkpoints.latest(blocks::problem) : Optional.empty();
    resumed.ifPresent(
        manifest -> {
          listener.onNote("Resuming after sweep " + manifest.sweep() + ".");
          context.circumstances().put("resumed_after_sweep", manifest.sweep());
        });

    return new CheckpointCallback(
        listener,
        onSpark,
        checkpoints,
        resumed,
        requireNonNull(context.request().output()).checkpointEvery());
  }

  /** Keeps the checkpoints of a search that no sweeps precede. */
  IterationCallback ofSearch(Problem problem) {
    Optional<Checkpoints> checkpoints = checkpoints("search");
    Optional<Checkpoints.Manifest> resumed =
        checkpoints.filter(any -> context.resumes()).flatMap(each -> each.latest(() -> problem));
    if (context.resumes()) {
      context
          .listener()
          .onNote(
              resumed
                  .map(manifest -> "Resuming after start " + manifest.sweep() + ".")
                  .orElse("This search has left no checkpoint, so it starts from the beginning."));
    }
    return new IterationCallback() {
      @Override
      public void onSweep(int sweep, int expected, double objective) {
        context.listener().onSweep(sweep, expected, objective);
      }

      @Override
      public <T extends StoredState> Optional<T> restore(Class<T> kind) {
        return resumed.map(manifest -> checkpoints.orElseThrow().loop(manifest, kind));
      }

      @Override
      public void onResumable(int starts, StoredState state) {
        checkpoints
            .filter(any -> requireNonNull(context.request().output()).checkpointEvery() > 0)
            .ifPresent(each -> each.save(problem, starts, state));
      }
    };
  }

  /** Says so where --resume finds nothing to go on from. */
  void noteMissingCheckpoint(Problem problem) {
    if (writer != null
        && context.resumes()
        && writer.checkpoints().children().stream().noneMatch(Checkpoints::isCheckpoint)) {
      context
          .listener()
          .onNote(
              (staysOnDriver(problem) || problem.solver().onDriver
                      ? "A fit this small writes no checkpoint, so it"
                      : "There is no checkpoint in " + writer.checkpoints() + ", so the fit")
                  + " starts from the beginning.");
    }
  }

  /** Runs a loop as a phase, and notes for run.json what its sweeps sent. */
  <T> T sweeping(
      String phase, BlockSet blocks, Supplier<T> loop, Function<T, Solution.Summary> summary) {
    Cluster cluster = context.cluster();
    long broadcast = cluster.traffic().broadcastBytes();
    long collected = cluster.traffic().collectedBytes();
    T result = context.phases().time(phase, loop);
    if (blocks instanceof SparkBlocks onSpark) {
      int sweeps =
          Math.max(
              1,
              summary.apply(result).objective().length
                  - (int) context.circumstances().getOrDefault("resumed_after_sweep", 0));
      Map<String, Object> shape = cluster.shape();
      shape.put("serializer", cluster.serializer());
      shape.put("partitions", onSpark.partitions());
      shape.put(
          "broadcast_bytes_per_sweep", (cluster.traffic().broadcastBytes() - broadcast) / sweeps);
      shape.put(
          "collected_bytes_per_sweep", (cluster.traffic().collectedBytes() - collected) / sweeps);
      context.circumstances().put("cluster", shape);
    }
    return result;
  }

  BlockSummaries summarize(Solution solution) {
    return context
        .phases()
        .time("diagnose", () -> BlockSummaries.collect(solution, validated.observations()));
  }
}

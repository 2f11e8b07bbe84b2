package io.gradmatch.run;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockResults;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Posterior;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.result.Labels;
import io.gradmatch.result.StatePath;
import io.gradmatch.result.StateTable;
import io.gradmatch.result.States;
import io.gradmatch.spark.Cluster;
import io.gradmatch.spark.SparkBlocks;
import io.gradmatch.storage.Location;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Paths that are computed from the blocks when they are asked for. */
record BlockStates(BlockSet blocks, Posterior posterior, Cluster cluster) implements States {
  @Override
  public void forEachBatch(Consumer<List<StatePath>> action) {
    Problem problem = blocks.problem();
    long longest =
        problem.discretizations().stream()
            .mapToLong(discretization -> BlockResults.times(problem, discretization).length)
            .max()
            .orElseThrow();
    // Five arrays a path, and as much again for a state's own times.
    long batch = Math.max(1, blocks.largestResult() / (80 * longest + 200));
    for (long first = 0; first < problem.states(); first += batch) {
      action.accept(
          blocks.scan("writing the states", new Paths(posterior, first, first + batch)).stream()
              .flatMap(Arrays::stream)
              .sorted(StatePath.IN_MODEL_ORDER)
              .toList());
    }
  }

  /** The paths whose positions among the states of all experiments lie in a range. */
  private record Paths(Posterior posterior, long from, long to)
      implements BlockSet.Scan<StatePath[]> {
    @Override
    public StatePath[] apply(List<BlockSet.View> views) {
      return views.stream().flatMap(this::of).toArray(StatePath[]::new);
    }

    Stream<StatePath> of(BlockSet.View view) {
      Block block = view.block();
      long offset = (long) block.experiment() * block.problem().model().states().size();
      int[] wanted =
          IntStream.range(0, block.region().owned())
              .filter(
                  index ->
                      block.isState(index)
                          && offset + block.state(index) >= from
                          && offset + block.state(index) < to)
              .toArray();
      return wanted.length == 0
          ? Stream.empty()
          : Arrays.stream(wanted).mapToObj(BlockResults.of(view, posterior)::path);
    }
  }

  @Override
  public void writeParquet(Location folder, Labels labels) {
    if (blocks instanceof SparkBlocks && !cluster.sees(folder)) {
      AtomicInteger parts = new AtomicInteger();
      forEachBatch(
          batch ->
              StateTable.writeParquet(
                  folder.child(ParquetParts.name(parts.getAndIncrement())),
                  labels,
                  batch.stream()));
      return;
    }
    Paths all = new Paths(posterior, 0, Long.MAX_VALUE);
    ParquetParts.publish(
        folder,
        blocks.scan(
            "writing the states",
            views -> {
              String attempt = ParquetParts.attempt();
              StateTable.writeParquet(
                  folder.child(attempt),
                  views.get(0).block().problem().labels(),
                  views.stream().flatMap(all::of));
              return attempt;
            }));
  }
}

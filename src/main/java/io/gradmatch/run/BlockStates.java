package io.gradmatch.run;

import io.gradmatch.data.Calendar;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockPosterior;
import io.gradmatch.inference.block.BlockResults;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.model.Quantities;
import io.gradmatch.result.Labels;
import io.gradmatch.result.PathTable;
import io.gradmatch.result.Prediction;
import io.gradmatch.result.StatePath;
import io.gradmatch.result.States;
import io.gradmatch.spark.Cluster;
import io.gradmatch.spark.SparkBlocks;
import io.gradmatch.storage.Location;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Paths and predictions that are computed from the blocks when they are asked for. */
record BlockStates(BlockSet blocks, BlockPosterior posterior, double[] noise, Cluster cluster)
    implements States {
  @Override
  public void forEachBatch(Consumer<List<StatePath>> action) {
    forEachRange(
        range ->
            action.accept(
                blocks
                    .scan(
                        "writing the states",
                        views -> views.stream().flatMap(range::paths).toArray(StatePath[]::new))
                    .stream()
                    .flatMap(Arrays::stream)
                    .sorted(StatePath.IN_MODEL_ORDER)
                    .toList()));
  }

  @Override
  public void forEachPredictions(Consumer<List<Prediction>> action) {
    forEachRange(
        range ->
            action.accept(
                blocks
                    .scan(
                        "writing the predictions",
                        views ->
                            views.stream().flatMap(range::predictions).toArray(Prediction[]::new))
                    .stream()
                    .flatMap(Arrays::stream)
                    .sorted(
                        Comparator.comparingInt(Prediction::experiment)
                            .thenComparingInt(Prediction::quantity))
                    .toList()));
  }

  private void forEachRange(Consumer<Range> action) {
    Problem problem = blocks.problem();
    long longest =
        problem.discretizations().stream()
            .mapToLong(discretization -> BlockResults.times(problem, discretization).length)
            .max()
            .orElseThrow();
    // Five arrays a path, and as much again for a state's own times.
    long batch = Math.max(1, blocks.largestResult() / (80 * longest + 200));
    for (long first = 0; first < problem.states(); first += batch) {
      action.accept(new Range(posterior, noise, first, first + batch));
    }
  }

  /** The states whose positions among those of all experiments lie in a range. */
  private record Range(BlockPosterior posterior, double[] noise, long from, long to)
      implements Serializable {
    private int[] wanted(Block block) {
      long offset = (long) block.experiment() * block.problem().model().states().size();
      return IntStream.range(0, block.region().owned())
          .filter(
              index ->
                  block.isState(index)
                      && offset + block.state(index) >= from
                      && offset + block.state(index) < to)
          .toArray();
    }

    Stream<StatePath> paths(BlockSet.View view) {
      int[] wanted = wanted(view.block());
      return wanted.length == 0
          ? Stream.empty()
          : Arrays.stream(wanted).mapToObj(posterior.results(view)::path);
    }

    Stream<Prediction> predictions(BlockSet.View view) {
      int[] wanted = wanted(view.block());
      Quantities quantities = view.block().problem().model().quantities();
      return wanted.length == 0
          ? Stream.empty()
          : Arrays.stream(wanted)
              .mapToObj(posterior.results(view)::columns)
              .flatMap(List::stream)
              .map(
                  column ->
                      column.prediction(
                          Math.sqrt(noise[quantities.noiseGroup(column.quantity())])));
    }
  }

  @Override
  public void writeParquet(PathTable table, Location folder, Labels labels) {
    if (blocks instanceof SparkBlocks && !cluster.sees(folder)) {
      AtomicInteger parts = new AtomicInteger();
      forEachRows(
          table,
          labels,
          rows ->
              table.writeParquet(
                  folder.child(ParquetParts.name(parts.getAndIncrement())), labels, rows.stream()));
      return;
    }
    List<String> experiments = labels.experiments();
    Calendar calendar = labels.calendar();
    Range all = new Range(posterior, noise, 0, Long.MAX_VALUE);
    ParquetParts.publish(
        folder,
        blocks.scan(
            "writing the " + table.file("parquet"),
            views -> {
              String attempt = ParquetParts.attempt();
              Labels own =
                  new Labels(views.get(0).block().problem().model(), experiments, calendar);
              table.writeParquet(
                  folder.child(attempt),
                  own,
                  table == PathTable.STATES
                      ? views.stream().flatMap(all::paths).map(path -> PathTable.Rows.of(own, path))
                      : views.stream()
                          .flatMap(all::predictions)
                          .map(column -> PathTable.Rows.of(own, column)));
              return attempt;
            }));
  }
}

package io.gradmatch.spark;

import io.gradmatch.data.Column;
import io.gradmatch.data.Series;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.SumTree;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Region;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.stream.IntStream;
import org.apache.spark.util.KnownSizeEstimation;
import scala.Tuple2;

/**
 * A partition's blocks, with their observations and GP operators. It stays cached for the whole
 * fit.
 */
final class Shard implements KnownSizeEstimation {
  private static final long BYTES_FOR_VARIABLE = 1000;

  private final Problem problem;
  private final List<Block> blocks;
  private final SortedMap<Integer, long[]> exports;
  private final boolean broadcastsBoundary;
  private final long observations;

  Shard(Problem problem, Routing routing, int partition, Iterator<Column> columns) {
    this.problem = problem;
    exports = routing.exports(problem, partition);
    broadcastsBoundary = routing.broadcastsBoundary();
    Map<Integer, Map<Integer, Series>> byExperiment = new HashMap<>();
    columns.forEachRemaining(
        column ->
            byExperiment
                .computeIfAbsent(column.experiment(), none -> new HashMap<>())
                .merge(column.quantity(), column.series(), Series::joined));
    blocks =
        IntStream.range(routing.firstBlock(partition), routing.firstBlock(partition + 1))
            .mapToObj(
                id ->
                    new Block(
                        problem, id, byExperiment.getOrDefault(problem.experiment(id), Map.of())))
            .toList();
    observations =
        byExperiment.values().stream()
            .flatMap(each -> each.values().stream())
            .mapToLong(Series::size)
            .sum();
  }

  /** Spark would otherwise walk the whole model for every partition. */
  @Override
  public long estimatedSize() {
    return 16 * observations + BYTES_FOR_VARIABLE * blocks.stream().mapToLong(Block::size).sum();
  }

  private double[] row(
      double[][][] rows, int anyBlockOfExperiment, int variable, Boundary boundary) {
    int owner = problem.owner(anyBlockOfExperiment, variable) - blocks.get(0).id();
    if (owner < 0 || owner >= blocks.size()) {
      return boundary.row(Boundary.key(problem.experiment(anyBlockOfExperiment), variable));
    }
    Region region = blocks.get(owner).region();
    return rows.length == 0
        ? new double[0]
        : rows[owner][Arrays.binarySearch(region.variables(), 0, region.owned(), variable)];
  }

  List<BlockSet.View> views(Rows rows, JobBroadcast message) {
    List<BlockSet.View> views = new ArrayList<>();
    for (Block block : blocks) {
      int[] variables = block.region().variables();
      double[][] seen = new double[variables.length][];
      Arrays.setAll(
          seen, index -> row(rows.byBlock(), block.id(), variables[index], rows.boundary(message)));
      views.add(new BlockSet.View(block, seen));
    }
    return views;
  }

  Rows update(Rows rows, JobBroadcast message) {
    BlockSet.Update update = message.work(BlockSet.Update.class);
    SumTree sums = new SumTree();
    List<double[][]> owned = new ArrayList<>();
    WorkStealing.forEach(
        message,
        views(rows, message),
        update::apply,
        outcome -> {
          sums.add(blocks.get(owned.size()).id(), outcome.share());
          owned.add(outcome.owned());
        });
    return withReply(owned.toArray(double[][][]::new), sums);
  }

  Rows withReply(double[][][] owned, SumTree sums) {
    Boundary boundary =
        broadcastsBoundary
            ? Boundary.join(exports.values().stream().map(keys -> select(owned, keys)).iterator())
            : Boundary.NONE;
    return new Rows(owned, new PartitionResult(sums, boundary));
  }

  /** For each partition that sees some of these rows, those rows. */
  List<Tuple2<Integer, Boundary>> exports(Rows rows) {
    return exports.entrySet().stream()
        .map(each -> new Tuple2<>(each.getKey(), select(rows.byBlock(), each.getValue())))
        .toList();
  }

  private Boundary select(double[][][] owned, long[] keys) {
    int regions = problem.layout().regions();
    return new Boundary(
        keys,
        Arrays.stream(keys)
            .mapToObj(key -> row(owned, (int) (key >> 32) * regions, (int) key, Boundary.NONE))
            .toArray(double[][]::new));
  }

  PartitionResult measure(Rows rows, JobBroadcast message) {
    BlockSet.Measure measure = message.work(BlockSet.Measure.class);
    SumTree sums = new SumTree();
    views(rows, message).forEach(view -> sums.add(view.block().id(), measure.apply(view)));
    return new PartitionResult(sums, Boundary.NONE);
  }
}

package io.gradmatch.spark;

import io.gradmatch.data.Column;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.SumTree;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.linalg.Span;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.storage.StorageLevel;
import scala.Tuple2;

/**
 * Blocks as two RDDs with the same partitions: the shards, which never change, and the rows, of
 * which each update makes a new generation. A job broadcasts a {@link JobBroadcast} and collects a
 * {@link PartitionResult} from each partition.
 */
public final class SparkBlocks implements BlockSet {
  /**
   * Where no checkpoint cuts the lineage, the rows go through the driver after this many updates.
   */
  private static final int MAX_LINEAGE = 60;

  private final Cluster cluster;
  private final Problem problem;
  private final Routing routing;
  private final JavaRDD<Shard> shards;
  private final List<Broadcast<JobBroadcast>> messages = new ArrayList<>();
  private final List<Runnable> cleanUp = new ArrayList<>();
  private final List<SparkBlocks> offspring = new ArrayList<>();
  private JavaRDD<Rows> rows;

  /** The rows, with the boundary where that is shuffled. */
  private JavaRDD<Rows> seen;

  private Boundary boundary = Boundary.NONE;
  private int lineage;

  /** Reads the rows of a run of blocks, on an executor. */
  interface Loader extends Serializable {
    double[][][] rows(int firstBlock, int endBlock);
  }

  private SparkBlocks(Cluster cluster, Problem problem, Routing routing, JavaRDD<Shard> shards) {
    this.cluster = cluster;
    this.problem = problem;
    this.routing = routing;
    this.shards = shards;
    rows = loaded(cluster, routing, (first, end) -> new double[0][][]);
    seen = rows;
  }

  /**
   * Shuffles the columns to their blocks, once.
   *
   * @param partitions 0 to suit the cluster
   */
  static SparkBlocks of(Cluster cluster, Problem problem, JavaRDD<Column> columns, int partitions) {
    Routing routing =
        new Routing(
            problem.blocks(),
            partitions > 0 ? partitions : cluster.partitionsFor(problem.states()),
            cluster::broadcastsBoundary);
    Broadcast<Serialized<Problem>> shared = cluster.context().broadcast(new Serialized<>(problem));
    JavaRDD<Shard> shards =
        columns
            .mapPartitionsToPair(
                part -> {
                  Function<Column, IntStream> destinations =
                      routing.destinations(shared.value().open());
                  List<Tuple2<Integer, Column>> addressed = new ArrayList<>();
                  part.forEachRemaining(
                      column ->
                          destinations
                              .apply(column)
                              .forEach(
                                  partition -> addressed.add(new Tuple2<>(partition, column))));
                  return addressed.iterator();
                })
            .partitionBy(routing)
            .values()
            .mapPartitionsWithIndex(
                (index, part) ->
                    List.of(new Shard(shared.value().open(), routing, index, part)).iterator(),
                true)
            .setName("gradmatch blocks")
            .cache();
    cluster.spread("laying out the data", shards);
    SparkBlocks blocks = new SparkBlocks(cluster, problem, routing, shards);
    blocks.cleanUp.addAll(List.of(() -> shards.unpersist(false), shared::unpersist));
    return blocks;
  }

  private static JavaRDD<Rows> loaded(Cluster cluster, Routing routing, Loader loader) {
    List<Integer> partitions =
        IntStream.range(0, routing.numPartitions())
            .boxed()
            .collect(Collectors.toCollection(ArrayList::new));
    return cluster
        .context()
        .parallelize(partitions, partitions.size())
        .map(
            index ->
                unanswered(loader.rows(routing.firstBlock(index), routing.firstBlock(index + 1))));
  }

  private static Rows unanswered(double[][][] owned) {
    return new Rows(owned, new PartitionResult(new SumTree(), Boundary.NONE));
  }

  @Override
  public Problem problem() {
    return problem;
  }

  public int partitions() {
    return routing.numPartitions();
  }

  private Broadcast<JobBroadcast> broadcast(Serializable work) {
    JobBroadcast message = new JobBroadcast(new Serialized<>(work), boundary);
    cluster.traffic().broadcast(message.bytes());
    return cluster.context().broadcast(message);
  }

  private double[] total(List<PartitionResult> replies) {
    SumTree total = new SumTree();
    replies.forEach(reply -> reply.addTo(total));
    cluster.traffic().collected(replies.stream().mapToLong(PartitionResult::bytes).sum());
    return total.total();
  }

  @Override
  public double[] update(String phase, Update update) {
    if (lineage >= MAX_LINEAGE) {
      List<double[][]> all = new ArrayList<>();
      forEachBlock(phase + ": cutting the lineage", all::add);
      hold(all);
    }
    Broadcast<JobBroadcast> message = broadcast(update);
    JavaRDD<Rows> next =
        Partitions.zip(shards, seen, (shard, old) -> shard.update(old, message.value()))
            .setName("gradmatch proxies")
            .persist(StorageLevel.MEMORY_AND_DISK());
    JavaRDD<Rows> previous = rows;
    rows = next;
    // Unpersisted, never destroyed: a lost executor's rows are computed again from these.
    messages.add(message);
    List<PartitionResult> replies = cluster.run(phase, () -> Partitions.collect(next, Rows::reply));
    previous.unpersist(false);
    seen = withBoundary(next);
    boundary = boundaryOf(replies);
    lineage++;
    return total(replies);
  }

  private static Boundary boundaryOf(List<PartitionResult> replies) {
    return Boundary.join(replies.stream().map(PartitionResult::boundary).iterator());
  }

  /** The next job that reads these rows does the shuffle, and later ones read its files. */
  private JavaRDD<Rows> withBoundary(JavaRDD<Rows> owned) {
    if (routing.broadcastsBoundary()) {
      return owned;
    }
    JavaRDD<Boundary> received =
        Partitions.zip(shards, owned, Shard::exports)
            .flatMapToPair(List::iterator)
            .partitionBy(routing)
            .values()
            .mapPartitions(parts -> List.of(Boundary.join(parts)).iterator());
    return Partitions.zip(owned, received, Rows::with);
  }

  /** One job that reads each partition's blocks and rows. */
  private <T> List<T> read(String phase, Partitions.Work<Shard, Rows, T> work) {
    return cluster.run(
        phase, () -> Partitions.collect(Partitions.zip(shards, seen, work), result -> result));
  }

  @Override
  public double[] sum(String phase, Measure measure) {
    Broadcast<JobBroadcast> message = broadcast(measure);
    messages.add(message);
    return total(read(phase, (shard, own) -> shard.measure(own, message.value())));
  }

  @Override
  public <T extends Serializable> List<T> scan(String phase, Scan<T> scan) {
    Broadcast<JobBroadcast> message =
        cluster.context().broadcast(new JobBroadcast(new Serialized<>(scan), boundary));
    messages.add(message);
    List<Serialized<T>> results =
        read(
            phase,
            (shard, own) -> {
              @SuppressWarnings("unchecked")
              Scan<T> work = message.value().work(Scan.class);
              return new Serialized<>(work.apply(shard.views(own, message.value())));
            });
    return results.stream().map(Serialized::open).toList();
  }

  /** Hands the driver each block's rows in order, a few blocks at a time. */
  void forEachBlock(String phase, Consumer<double[][]> action) {
    Scan<Long> size =
        views ->
            views.stream()
                .mapToLong(view -> PartitionResult.bytes(view.rows()))
                .max()
                .orElseThrow();
    long largest = Collections.max(scan(phase, size));
    int batch = (int) Math.max(1, largestResult() / Math.max(1, largest));
    for (int first = 0; first < problem.blocks(); first += batch) {
      Span wanted = new Span(first, first + batch);
      scan(
              phase,
              views ->
                  views.stream()
                      .filter(view -> wanted.contains(view.block().id()))
                      .map(SparkBlocks::owned)
                      .toArray(double[][][]::new))
          .forEach(run -> Arrays.stream(run).forEach(action));
    }
  }

  static double[][] owned(View view) {
    return Arrays.copyOf(view.rows(), view.block().region().owned());
  }

  /** Goes on from rows that the driver holds, by block. */
  void hold(List<double[][]> all) {
    List<Broadcast<double[][][]>> byPartition = new ArrayList<>();
    for (int index = 0; index < partitions(); index++) {
      List<double[][]> own = all.subList(routing.firstBlock(index), routing.firstBlock(index + 1));
      byPartition.add(cluster.context().broadcast(own.toArray(double[][][]::new)));
    }
    Routing routes = routing;
    reload((first, end) -> byPartition.get(routes.partitionOf(first)).value());
  }

  /** Goes on from stored rows, which cuts the lineage. */
  void reload(Loader loader) {
    forget();
    rows = loaded(cluster, routing, loader);
    seen = withBoundary(rows);
    lineage = 0;
  }

  /** Tells the driver the boundary of rows that were loaded from an earlier run. */
  void rejoin() {
    if (!routing.broadcastsBoundary()) {
      return;
    }
    List<PartitionResult> replies =
        read("resuming", (shard, own) -> shard.withReply(own.byBlock(), new SumTree()).reply());
    boundary = boundaryOf(replies);
  }

  private void forget() {
    rows.unpersist(false);
    messages.forEach(Broadcast::unpersist);
    messages.clear();
  }

  @Override
  public BlockSet fresh() {
    SparkBlocks other = new SparkBlocks(cluster, problem, routing, shards);
    offspring.add(other);
    return other;
  }

  @Override
  public boolean isConcurrent() {
    return false;
  }

  @Override
  public long largestResult() {
    return cluster.largestResult();
  }

  @Override
  public void close() {
    if (cluster.isRunning()) {
      offspring.forEach(SparkBlocks::close);
      forget();
      cleanUp.forEach(Runnable::run);
    }
  }
}

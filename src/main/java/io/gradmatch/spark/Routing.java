package io.gradmatch.spark;

import io.gradmatch.data.Column;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Region;
import java.util.Arrays;
import java.util.Map;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.apache.spark.Partitioner;

/**
 * Which partition holds which blocks: a run of neighbours each. With 5 blocks on 2 partitions,
 *
 * <pre>
 *   partition 0: blocks 0 1 2      A row that block 3 owns and block 2 sees is on the boundary, and
 *   partition 1: blocks 3 4        is sent. One that block 1 owns is read where it lies.
 * </pre>
 */
final class Routing extends Partitioner {
  private static final long serialVersionUID = 1L;

  private final int blocks;
  private final int partitions;
  private final boolean broadcastsBoundary;

  Routing(int blocks, int partitions, IntPredicate broadcastsBoundary) {
    this.blocks = blocks;
    this.partitions = Math.min(blocks, partitions);
    this.broadcastsBoundary = broadcastsBoundary.test(this.partitions);
  }

  /** If not, the partitions exchange their boundaries by a shuffle. */
  boolean broadcastsBoundary() {
    return broadcastsBoundary;
  }

  @Override
  public int numPartitions() {
    return partitions;
  }

  /** Shuffled records carry their partition's number. */
  @Override
  public int getPartition(Object key) {
    return (Integer) key;
  }

  int partitionOf(int block) {
    return (int) ((long) block * partitions / blocks);
  }

  int firstBlock(int partition) {
    return (int) (((long) partition * blocks + partitions - 1) / partitions);
  }

  /** By each partition that sees rows of this one: their keys, rising. */
  SortedMap<Integer, long[]> exports(Problem problem, int partition) {
    SortedMap<Integer, long[]> exports = new TreeMap<>();
    // Two regions see each other's variables, or neither does.
    for (int neighbour : imports(problem, partition).keySet()) {
      SortedSet<Long> keys = imports(problem, neighbour).getOrDefault(partition, new TreeSet<>());
      exports.put(neighbour, keys.stream().mapToLong(Long::longValue).toArray());
    }
    return exports;
  }

  /** By their partitions: the keys of the rows that one sees and does not own. */
  private Map<Integer, SortedSet<Long>> imports(Problem problem, int partition) {
    Map<Integer, SortedSet<Long>> keys = new TreeMap<>();
    for (int block = firstBlock(partition); block < firstBlock(partition + 1); block++) {
      Region region = problem.region(block);
      for (int index = region.owned(); index < region.variables().length; index++) {
        int owner = partitionOf(problem.owner(block, region.variables()[index]));
        if (owner != partition) {
          keys.computeIfAbsent(owner, first -> new TreeSet<>())
              .add(Boundary.key(problem.experiment(block), region.variables()[index]));
        }
      }
    }
    return keys;
  }

  /** Sends each column to the partitions whose blocks need it. */
  Function<Column, IntStream> destinations(Problem problem) {
    int regions = problem.layout().regions();
    IntFunction<IntStream> readers = problem.layout().nearby().orElseGet(() -> readers(problem));
    return column ->
        readers
            .apply(column.quantity())
            .map(region -> partitionOf(column.experiment() * regions + region))
            .distinct();
  }

  private static IntFunction<IntStream> readers(Problem problem) {
    int[][] readers = new int[problem.model().quantities().names().size()][0];
    for (int region = 0; region < problem.layout().regions(); region++) {
      for (int quantity : Block.quantities(problem, problem.region(region)).toArray()) {
        readers[quantity] = Arrays.copyOf(readers[quantity], readers[quantity].length + 1);
        readers[quantity][readers[quantity].length - 1] = region;
      }
    }
    return quantity -> Arrays.stream(readers[quantity]);
  }
}

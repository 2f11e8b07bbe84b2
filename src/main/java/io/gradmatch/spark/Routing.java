package io.gradmatch.spark;

import io.gradmatch.data.Column;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Region;
import java.util.Arrays;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.Partitioner;

/**
 * Which partition holds which blocks: a run of neighbours each. With 5 blocks on 2 partitions,
 *
 * <pre>
 *   partition 0: blocks 0 1 2      A row that block 3 owns and block 2 sees is on the boundary: it goes
 *   partition 1: blocks 3 4        through the driver. One that block 1 owns is read where it lies.
 * </pre>
 */
final class Routing extends Partitioner {
  private static final long serialVersionUID = 1L;

  private final int blocks;
  private final int partitions;

  Routing(int blocks, int partitions) {
    this.blocks = blocks;
    this.partitions = Math.min(blocks, partitions);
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

  /** For each partition, the keys of the rows that it owns and another one sees. */
  long[][] boundaries(Problem problem) {
    List<SortedSet<Long>> keys =
        Stream.<SortedSet<Long>>generate(TreeSet::new).limit(partitions).toList();
    for (int block = 0; block < blocks; block++) {
      Region region = problem.region(block);
      for (int index = region.owned(); index < region.variables().length; index++) {
        int owner = partitionOf(problem.owner(block, region.variables()[index]));
        if (owner != partitionOf(block)) {
          keys.get(owner)
              .add(JobBroadcast.key(problem.experiment(block), region.variables()[index]));
        }
      }
    }
    return keys.stream()
        .map(set -> set.stream().mapToLong(Long::longValue).toArray())
        .toArray(long[][]::new);
  }

  /** Sends each column to the partitions whose blocks need it. */
  Function<Column, IntStream> destinations(Problem problem) {
    List<Region> regions = problem.layout().regions();
    int[][] readers = new int[problem.model().quantities().names().size()][0];
    for (int region = 0; region < regions.size(); region++) {
      for (int quantity : Block.quantities(problem, regions.get(region)).toArray()) {
        readers[quantity] = Arrays.copyOf(readers[quantity], readers[quantity].length + 1);
        readers[quantity][readers[quantity].length - 1] = region;
      }
    }
    return column ->
        Arrays.stream(readers[column.quantity()])
            .map(region -> partitionOf(column.experiment() * regions.size() + region))
            .distinct();
  }
}

package io.gradmatch.spark;

import io.gradmatch.inference.block.SumTree;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Map;
import java.util.stream.IntStream;

/** What a partition returns to the driver: its partial sums, and the rows that others read. */
final class PartitionResult implements Serializable {
  private static final long serialVersionUID = 1L;

  private final double[][] sums;
  private final long[] keys;
  private final double[][] rows;

  PartitionResult(SumTree sums, long[] keys, double[][] rows) {
    this.sums = sums.packed();
    this.keys = keys;
    this.rows = rows;
  }

  void addTo(SumTree total, Map<Long, double[]> boundary) {
    total.addPacked(sums);
    IntStream.range(0, keys.length).forEach(i -> boundary.put(keys[i], rows[i]));
  }

  long bytes() {
    return bytes(sums) + bytes(rows) + 8L * keys.length;
  }

  static long bytes(double[][] arrays) {
    return Arrays.stream(arrays).mapToLong(array -> 8L * array.length).sum();
  }
}

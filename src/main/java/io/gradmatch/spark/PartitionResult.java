package io.gradmatch.spark;

import io.gradmatch.inference.block.SumTree;
import java.io.Serializable;
import java.util.Arrays;

/** What a partition returns to the driver: its partial sums, and any rows to broadcast. */
final class PartitionResult implements Serializable {
  private static final long serialVersionUID = 1L;

  private final double[][] sums;
  private final Boundary boundary;

  PartitionResult(SumTree sums, Boundary boundary) {
    this.sums = sums.packed();
    this.boundary = boundary;
  }

  void addTo(SumTree total) {
    total.addPacked(sums);
  }

  Boundary boundary() {
    return boundary;
  }

  long bytes() {
    return bytes(sums) + boundary.bytes();
  }

  static long bytes(double[][] arrays) {
    return Arrays.stream(arrays).mapToLong(array -> 8L * array.length).sum();
  }
}

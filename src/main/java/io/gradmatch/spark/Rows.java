package io.gradmatch.spark;

import java.io.Serializable;

/** The rows that a partition's blocks own, by block and variable. Only they live between sweeps. */
final class Rows implements Serializable {
  private static final long serialVersionUID = 1L;

  private final double[][][] byBlock;
  private final PartitionResult reply;

  Rows(double[][][] byBlock, PartitionResult reply) {
    this.byBlock = byBlock;
    this.reply = reply;
  }

  double[][][] byBlock() {
    return byBlock;
  }

  PartitionResult reply() {
    return reply;
  }
}

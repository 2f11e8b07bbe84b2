package io.gradmatch.spark;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** The rows that a partition's blocks own, by block and variable. Only they live between sweeps. */
final class Rows implements Serializable {
  private static final long serialVersionUID = 1L;

  private final double[][][] byBlock;
  private final PartitionResult reply;

  /** What a shuffle has brought from other partitions. */
  private final @Nullable Boundary received;

  Rows(double[][][] byBlock, PartitionResult reply) {
    this(byBlock, reply, null);
  }

  private Rows(double[][][] byBlock, PartitionResult reply, @Nullable Boundary received) {
    this.received = received;
    this.byBlock = byBlock;
    this.reply = reply;
  }

  double[][][] byBlock() {
    return byBlock;
  }

  Rows with(Boundary shuffled) {
    return new Rows(byBlock, reply, shuffled);
  }

  Boundary boundary(JobBroadcast message) {
    return received == null ? message.boundary() : received;
  }

  PartitionResult reply() {
    return reply;
  }
}

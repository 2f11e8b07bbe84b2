package io.gradmatch.spark;

import java.io.Serializable;

/**
 * A partition's proxies: by block and place, the rows that it owns. Only they live between sweeps.
 */
final class Rows implements Serializable {
  private static final long serialVersionUID = 1L;

  private final double[][][] byBlock;
  private final Reply reply;

  Rows(double[][][] byBlock, Reply reply) {
    this.byBlock = byBlock;
    this.reply = reply;
  }

  double[][][] byBlock() {
    return byBlock;
  }

  Reply reply() {
    return reply;
  }
}

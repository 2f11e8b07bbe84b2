package io.gradmatch.inference.block;

import java.io.Serializable;

/** Reads the rows that a method has left in the blocks. */
public interface BlockPosterior extends Serializable {

  BlockResults results(BlockSet.View view);

  /** The mean of each owned variable's last value. Positive states are on the log scale. */
  double[] ends(BlockSet.View view);

  /**
   * Joint draws of how far those values are from their means.
   *
   * @param deviations the draws of θ less its mean that they go with
   */
  double[][] drawsAtEnd(BlockSet.View view, double[][] deviations);
}

package io.gradmatch.inference.block;

import java.io.Serializable;
import java.util.BitSet;

/** Reads the rows that a method has left in the blocks. */
public interface BlockPosterior extends Serializable {
  /**
   * The means of a block's variables, with θ.
   *
   * <p>Positive states are on the log scale, here and below.
   */
  Point point(BlockSet.View view);

  /** The variances of the owned variables. */
  double[][] variances(BlockSet.View view);

  /**
   * How well the owned states obey their equations.
   *
   * @param defects by variable, the weighted squared defect r·Λr for each grid point on average
   * @param suspect the states whose paths local restarts could not make trustworthy
   */
  record Quality(double[] defects, BitSet suspect) {}

  Quality quality(BlockSet.View view);

  /**
   * For each owned variable, joint draws of how far its last value is from its mean.
   *
   * @param deviations the draws of θ less its mean that they go with
   */
  double[][] drawsAtEnd(BlockSet.View view, double[][] deviations);
}

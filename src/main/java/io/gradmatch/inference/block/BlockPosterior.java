package io.gradmatch.inference.block;

import io.gradmatch.result.StatePath;
import java.io.Serializable;
import java.util.List;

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

  /**
   * The paths of the model's report lines that a block speaks for; none where the method has none.
   */
  default List<StatePath> reported(BlockSet.View view) {
    return List.of();
  }
}

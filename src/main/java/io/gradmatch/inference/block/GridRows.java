package io.gradmatch.inference.block;

import java.util.Arrays;
import java.util.BitSet;

/** Reads rows that hold paths on the fine grid. */
public interface GridRows extends BlockPosterior {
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

  @Override
  default BlockResults results(BlockSet.View view) {
    return new GridResults(view, this);
  }

  @Override
  default double[] ends(BlockSet.View view) {
    return Arrays.stream(point(view).values(), 0, view.block().region().owned())
        .mapToDouble(path -> path[path.length - 1])
        .toArray();
  }
}

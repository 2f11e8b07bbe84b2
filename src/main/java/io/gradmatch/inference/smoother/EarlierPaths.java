package io.gradmatch.inference.smoother;

import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.function.IntFunction;
import java.util.stream.Stream;

/**
 * The rows from which a later fit goes on: of each variable its times, means, variances and
 * looseness.
 */
public final class EarlierPaths {
  private EarlierPaths() {}

  /** From a finished fit's row. */
  public static double[] kept(double[] packed) {
    Row row = Row.of(packed);
    return Stream.of(
            row.path().times(), row.path().means(), row.path().variances(), row.looseness())
        .reduce(Samples::concat)
        .orElseThrow();
  }

  /** Turns them into the rows of a first sweep. */
  static BlockSet.Outcome restored(BlockSet.View view) {
    double[][] rows = new double[view.block().region().owned()][];
    for (int index = 0; index < rows.length; index++) {
      double[] kept = view.rows()[index];
      int n = kept.length / 4;
      IntFunction<double[]> part = i -> Arrays.copyOfRange(kept, i * n, (i + 1) * n);
      Row row = new Row(new Track(part.apply(0), part.apply(1), part.apply(2)));
      System.arraycopy(kept, 3 * n, row.looseness(), 0, n);
      rows[index] = row.packed();
    }
    return new BlockSet.Outcome(rows, new double[0]);
  }
}

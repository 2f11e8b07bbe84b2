package io.gradmatch.inference.smoother;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.GpRegression;
import io.gradmatch.inference.block.GridRows;
import io.gradmatch.inference.plan.Resolution;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The paths that the first sweep linearises about.
 *
 * @param matched the rows of gradient matching; without it, each state starts at its GP regression
 */
record FirstRows(@Nullable GridRows matched) implements BlockSet.Update {

  /** No start is trusted to more than this share of a state's variance. */
  private static final double DOUBT = 0.01;

  @Override
  public BlockSet.Outcome apply(BlockSet.View view) {
    Block block = view.block();
    double[] times = block.discretization().grid(Resolution.FINE).times();
    double[][] means = new double[block.region().owned()][];
    double[][] variances = new double[means.length][];
    if (matched == null) {
      GpRegression regression = new GpRegression(block, Resolution.FINE);
      Arrays.setAll(
          means,
          index ->
              block.isState(index)
                  ? regression.mean(index)
                  : new double[] {
                    block.problem()
                        .starts()[
                        block
                            .problem()
                            .unknowns()
                            .index(
                                block.experiment(),
                                block.problem().unknowns().column(block.parameter(index)))]
                  });
      Arrays.setAll(variances, index -> new double[means[index].length]);
    } else {
      System.arraycopy(matched.point(view).values(), 0, means, 0, means.length);
      variances = matched.variances(view);
    }
    double[][] rows = new double[means.length][];
    for (int index = 0; index < rows.length; index++) {
      Track path;
      if (block.isState(index)) {
        double least = DOUBT * block.prior(index).variance();
        path =
            new Track(
                times,
                means[index],
                Arrays.stream(variances[index])
                    .map(variance -> Math.max(least, variance))
                    .toArray());
      } else {
        double value = means[index][0];
        boolean logarithmic = Scene.isLogarithmic(block, index);
        path =
            new Track(
                new double[] {times[0]},
                new double[] {logarithmic ? Math.log(value) : value},
                new double[] {logarithmic ? DOUBT : variances[index][0] + DOUBT * value * value});
      }
      rows[index] = new Row(path).packed();
    }
    block.forget();
    return new BlockSet.Outcome(rows, new double[0]);
  }
}

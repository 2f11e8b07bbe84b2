package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.plan.Problem;
import java.io.Serializable;

/**
 * What the driver broadcasts about the objective of a sweep.
 *
 * @param theta the parameter proxy's mean
 * @param noise the variance of each noise group
 * @param totals by experiment, the path of each of the model's long sums
 */
record Setting(Stage stage, double[] theta, double[] noise, double[][][] totals)
    implements Serializable {
  /** The columns of a block that move in this stage. */
  int columns(Problem problem) {
    return stage.isTied() ? problem.unknowns().columns() : problem.unknowns().untiedColumns();
  }

  Setting at(double[] other) {
    return new Setting(stage, other, noise, totals);
  }

  Setting in(Stage other) {
    return new Setting(other, theta, noise, totals);
  }

  Point point(Block block, double[][] values) {
    return new Point(block, stage.resolution(), values, theta, totals[block.experiment()]);
  }
}

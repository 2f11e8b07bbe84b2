package io.gradmatch.inference.smoother;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.observation.Link;
import java.util.Arrays;

/**
 * One observation, or one known value, as a window reads it.
 *
 * @param column its number among the measurements of its state
 * @param total the coordinate of the running total that it reads, or -1
 * @param link the scale on which its prediction is taken to be normal
 */
record Gauge(
    Measurement measurement,
    int column,
    int row,
    double time,
    int total,
    Link link,
    boolean isOwned) {

  /** The logarithm, if the noise suggests it and the states keep the prediction above zero. */
  static Link linkOf(Block block, Measurement measurement) {
    boolean suits =
        measurement.logarithmic()
            || (measurement instanceof Measurement.Observed column
                && column.likelihood().isCount());
    return suits && Arrays.stream(measurement.binding().states()).allMatch(block::isPositive)
        ? Link.LOG
        : Link.IDENTITY;
  }

  int owner() {
    return measurement.binding().owner();
  }
}

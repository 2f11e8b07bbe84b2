package io.gradmatch.inference.restart;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.support.Samples;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The median and the robust sd of each family of a block's local parameters. */
final class ParameterFamilies {
  private final Point point;
  private final double[] medians;
  private final double[] spreads;

  ParameterFamilies(Point point) {
    this.point = point;
    Block block = point.block();
    medians = new double[block.size()];
    spreads = new double[block.size()];
    IntStream.range(0, block.region().inside())
        .filter(index -> !block.isState(index))
        .boxed()
        .collect(
            Collectors.groupingBy(
                index -> block.problem().model().parameters().familyIndex(block.parameter(index))))
        .values()
        .forEach(this::describe);
  }

  private void describe(List<Integer> family) {
    double[] values = family.stream().mapToDouble(index -> point.values()[index][0]).toArray();
    double median = Samples.median(values);
    double spread = Samples.robustSd(values);
    for (int index : family) {
      medians[index] = median;
      spreads[index] = spread;
    }
  }

  /** How many sd a parameter lies from its family's median. */
  double score(int index) {
    return spreads[index] > 0 ? (point.values()[index][0] - medians[index]) / spreads[index] : 0;
  }

  /** The point with the local parameters among some variables at their families' medians. */
  Point pooled(IntStream indices) {
    double[][] values = point.values().clone();
    indices
        .filter(index -> spreads[index] > 0)
        .forEach(index -> values[index] = new double[] {medians[index]});
    return point.at(values);
  }
}

package io.gradmatch.inference.restart;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BoundExpression;
import io.gradmatch.inference.block.Point;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Robust z-scores of a block's local parameters within their families. An outlier may be making up
 * for a wrong path, which then shows no defect.
 */
final class ParameterOutliers {
  /** Turns a median distance into the sd of a normal distribution. */
  private static final double MAD_TO_SD = 1.48;

  private final Point point;
  private final Block block;
  private final double[] medians;
  private final double[] spreads;

  ParameterOutliers(Point point) {
    this.point = point;
    block = point.block();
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
    double spread =
        MAD_TO_SD
            * Samples.median(
                Arrays.stream(values).map(value -> Math.abs(value - median)).toArray());
    for (int index : family) {
      medians[index] = median;
      spreads[index] = spread;
    }
  }

  /**
   * The states driven by a parameter that is over so many sd from its family's median, furthest
   * first.
   */
  List<DefectIndicator.Peak> above(double threshold) {
    List<DefectIndicator.Peak> peaks = new ArrayList<>();
    for (BoundExpression equation : block.equations()) {
      for (int index : equation.locals()) {
        double away =
            index >= 0 && spreads[index] > 0
                ? Math.abs(point.values()[index][0] - medians[index]) / spreads[index]
                : 0;
        if (away > threshold && equation.owner() < block.region().inside()) {
          peaks.add(
              new DefectIndicator.Peak(equation.owner(), point.mesh().grid().size() / 2, away));
        }
      }
    }
    peaks.sort(Comparator.comparingDouble(peak -> -peak.level()));
    return peaks;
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

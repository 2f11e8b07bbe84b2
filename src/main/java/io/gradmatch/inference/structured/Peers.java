package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Binding;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * A block's local parameters beside the others of their family. One that strays far may be making
 * up for a wrong path, which then shows no mismatch.
 */
final class Peers {
  /** Turns a median distance into the sd of a normal distribution. */
  private static final double MAD_TO_SD = 1.48;

  private final Point point;
  private final Block block;
  private final double[] medians;
  private final double[] spreads;

  Peers(Point point) {
    this.point = point;
    block = point.block();
    medians = new double[block.size()];
    spreads = new double[block.size()];
    IntStream.range(0, block.region().inside())
        .filter(place -> !block.isState(place))
        .boxed()
        .collect(
            Collectors.groupingBy(
                place -> block.problem().model().parameters().familyIndex(block.parameter(place))))
        .values()
        .forEach(this::describe);
  }

  private void describe(List<Integer> family) {
    double[] values = family.stream().mapToDouble(place -> point.values()[place][0]).toArray();
    double median = Samples.median(values);
    double spread =
        MAD_TO_SD
            * Samples.median(
                Arrays.stream(values).map(value -> Math.abs(value - median)).toArray());
    for (int place : family) {
      medians[place] = median;
      spreads[place] = spread;
    }
  }

  /** The states driven by a parameter that is over so many sd from its peers, furthest first. */
  List<Suspicion.Peak> strays(double threshold) {
    List<Suspicion.Peak> peaks = new ArrayList<>();
    for (Binding equation : block.equations()) {
      for (int place : equation.locals()) {
        double away =
            place >= 0 && spreads[place] > 0
                ? Math.abs(point.values()[place][0] - medians[place]) / spreads[place]
                : 0;
        if (away > threshold && equation.head() < block.region().inside()) {
          peaks.add(new Suspicion.Peak(equation.head(), point.mesh().grid().size() / 2, away));
        }
      }
    }
    peaks.sort(Comparator.comparingDouble(peak -> -peak.level()));
    return peaks;
  }

  /** The point with the local parameters among some variables at their families' medians. */
  Point pooled(IntStream places) {
    double[][] values = point.values().clone();
    places
        .filter(place -> spreads[place] > 0)
        .forEach(place -> values[place] = new double[] {medians[place]});
    return point.at(values);
  }
}

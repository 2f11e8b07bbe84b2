package io.gradmatch.inference.plan;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Experiment;
import io.gradmatch.data.Input;
import io.gradmatch.gp.Grid;
import io.gradmatch.gp.TimeWarp;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.util.Arrays;
import java.util.List;
import java.util.TreeSet;
import java.util.stream.Collectors;

/**
 * Chooses one experiment's grid: the sampling times, thinned where they are dense, and steps
 * between.
 */
public final class GridBuilder {
  private static final int MAX_POINTS = 200_000;

  /** For a method or a kernel that needs dense matrices over time. */
  private static final int MAX_DENSE_POINTS = 2500;

  /** Fewer points than this cost nothing, and serve a short series better. */
  private static final int MIN_POINTS = 48;

  private static final int LONG_SERIES = 150;

  /** A large system needs no more knots than this in a length scale, or else in its whole span. */
  private static final int KNOTS_IN_LENGTH = 3;

  private static final int SPARED_KNOTS = 60;
  private static final int STEPS_IN_LENGTH = 20;
  private static final int MAX_STEPS = 8;
  private static final int CHEAP_UNKNOWNS = 5000;

  private final Experiment experiment;
  private final TimeWarp timeWarp;
  private final double[] knots;
  private final double[] gaps;
  private final double usualGap;
  private final double length;

  /**
   * Places the knots.
   *
   * @param times the sampling times and those of known values
   * @param length the shortest length scale
   * @param sparing whether points are so expensive that dense sampling gets no more than the GP
   *     needs
   */
  public GridBuilder(
      Experiment experiment, double[] times, TimeWarp timeWarp, double length, boolean sparing) {
    this.experiment = experiment;
    this.timeWarp = timeWarp;
    this.length = length;
    List<double[]> own =
        experiment.sample().values().stream()
            .map(series -> timeWarp.warp(Samples.sortedDistinct(series.times())))
            .filter(each -> each.length > 1)
            .toList();
    double[] ownGaps =
        own.stream().flatMapToDouble(each -> Arrays.stream(Samples.differences(each))).toArray();
    double sampling =
        Samples.median(ownGaps.length > 0 ? ownGaps : Samples.differences(timeWarp.warp(times)));
    int longest = own.stream().mapToInt(each -> each.length).max().orElse(times.length);
    // Where every column has times of its own, their union is far denser than any state needs.
    double minGap = (times.length > 2.2 * longest + 2 ? 0.8 : 0.1) * sampling;
    double oversampled = times.length > LONG_SERIES ? length / 16 : 0;
    if (sparing && times.length > SPARED_KNOTS + 4) {
      double span = timeWarp.warp(times[times.length - 1]) - timeWarp.warp(times[0]);
      oversampled = Math.max(oversampled, Math.min(length / KNOTS_IN_LENGTH, span / SPARED_KNOTS));
    }
    double[] jumps =
        experiment.inputs().stream()
            .filter(Input::isHeld)
            .flatMapToDouble(input -> Arrays.stream(input.breaks()))
            .filter(time -> time > times[0] && time < times[times.length - 1])
            .toArray();
    double[] sampled = Grid.thinned(timeWarp, times, Math.max(minGap, oversampled));
    knots = withJumps(sampled, jumps, Math.max(0.1 * sampling, oversampled));
    gaps = Samples.differences(timeWarp.warp(knots));
    usualGap = Samples.median(Samples.differences(timeWarp.warp(sampled)));
  }

  /** Adds the jumps that are clear of the knots, and of each other. */
  private double[] withJumps(double[] sampled, double[] jumps, double minGap) {
    TreeSet<Double> all =
        Arrays.stream(sampled).boxed().collect(Collectors.toCollection(TreeSet::new));
    for (double jump : Samples.sortedDistinct(jumps)) {
      double warped = timeWarp.warp(jump);
      if (warped - timeWarp.warp(requireNonNull(all.floor(jump))) >= minGap
          && timeWarp.warp(requireNonNull(all.ceiling(jump))) - warped >= minGap) {
        all.add(jump);
      }
    }
    return all.stream().mapToDouble(Double::doubleValue).toArray();
  }

  /** Whether the knots alone follow the fastest GP closely. */
  boolean resolvesLengthScale() {
    return usualGap < length / 8;
  }

  /** The steps between sampling times that suit a small system. */
  int stepsForSmallSystem(int states) {
    if (gaps.length >= LONG_SERIES && resolvesLengthScale()) {
      return 2;
    }
    // Sampling that is coarse beside the length scale takes more steps, where they are cheap.
    int wanted = (int) Math.min(MAX_STEPS, Math.round(STEPS_IN_LENGTH * usualGap / length));
    int affordable = CHEAP_UNKNOWNS / (states * gaps.length);
    return Math.max(Math.max(4, Math.min(wanted, affordable)), MIN_POINTS / gaps.length);
  }

  /** A usual gap gets {@code steps} steps, a short one fewer, and a long one enough for the GP. */
  public Grid grid(int steps) {
    double longestStep = Math.max(usualGap, length / 3) / steps;
    int[] counts = new int[gaps.length];
    for (int i = 0; i < counts.length; i++) {
      double usual = Samples.clamp(Math.floor(2 * steps * gaps[i] / usualGap + 0.5), 1, steps);
      counts[i] =
          (int) Math.min(MAX_POINTS, Math.max(usual, Math.floor(gaps[i] / longestStep + 0.3)));
    }
    long points = Arrays.stream(counts).asLongStream().sum() + 1;
    if (points > MAX_POINTS) {
      throw new BadInputException(
          "the time grid"
              + experiment.where()
              + " would pass the limit of "
              + Words.count(MAX_POINTS, "point")
              + ", from "
              + Words.number(knots[0])
              + " to "
              + Words.number(knots[gaps.length])
              + ". Look for a mistyped time, lower --grid-steps, or fit a shorter span.");
    }
    return Grid.between(timeWarp, knots, counts);
  }

  static void requireDenseFits(Grid grid, String reason) {
    if (grid.size() > MAX_DENSE_POINTS) {
      throw new BadInputException(
          reason
              + " works with dense matrices over time, up to the limit of "
              + Words.count(MAX_DENSE_POINTS, "grid point")
              + ", and this grid has "
              + grid.size()
              + ". Use the default method and kernel, or lower --grid-steps.");
    }
  }
}

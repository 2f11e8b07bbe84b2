package io.gradmatch.inference.smoother;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.Span;
import io.gradmatch.observation.Link;
import io.gradmatch.support.Samples;
import java.nio.DoubleBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The unknowns that share one covariance, and the times at which they are held. Its
 * <i>coordinates</i> are its states, its local parameters, and the running totals of its integrals.
 */
final class Window {

  /**
   * The mean of an integrand over a stretch of time. Stretches that overlap each have their own.
   *
   * @param integral its number among the window's
   * @param number among the totals of its column
   * @param continues the steps that add to it; all others begin it anew
   */
  record Total(
      int integral, int owner, int column, int number, Link link, double width, BitSet continues) {}

  final Windows windows;
  final Block block;

  /** Whether it holds all of an experiment. */
  final boolean isWhole;

  /** By coordinate, the index in the block. */
  final int[] variables;

  final int states;
  final double[] times;
  final List<Measurement.Observed> integrals = new ArrayList<>();
  final List<Total> totals = new ArrayList<>();

  /** By time, in an order that all windows share. */
  final List<List<Gauge>> gauges = new ArrayList<>();

  private final BitSet owned = new BitSet();

  /** By index in the block. */
  private final int[] coordinates;

  /** The first {@code core} members are its own. */
  Window(Windows windows, int[] members, int core, boolean isWhole, Lag lag) {
    this.windows = windows;
    this.isWhole = isWhole;
    block = windows.block;
    variables =
        Arrays.stream(members)
            .boxed()
            .sorted(Comparator.comparingInt(block::state))
            .mapToInt(index -> index)
            .toArray();
    states = (int) Arrays.stream(members).filter(block::isState).count();
    coordinates = new int[block.size()];
    Arrays.fill(coordinates, -1);
    for (int k = 0; k < variables.length; k++) {
      coordinates[variables[k]] = k;
    }
    Arrays.stream(members, 0, core).forEach(index -> owned.set(coordinate(index)));
    times = chooseTimes(lag);
    Arrays.stream(times).forEach(time -> gauges.add(new ArrayList<>()));
    for (int index : variables) {
      List<Measurement> own = windows.measurements.get(index);
      IntStream.range(0, own.size()).forEach(column -> addGauges(own.get(column), column));
    }
  }

  private Stream<Measurement> measurements() {
    return Arrays.stream(variables)
        .boxed()
        .flatMap(index -> windows.measurements.get(index).stream());
  }

  private static double[] timesOf(Measurement measurement) {
    return measurement instanceof Measurement.Observed column
        ? column.series().pathTimes()
        : measurement.times();
  }

  private double width(Measurement measurement) {
    return measurement instanceof Measurement.Observed column
        ? block.problem().model().quantities().window(column.quantity())
        : 0;
  }

  /**
   * Under process noise a step must be short enough for one Jacobian, so the coarse grid counts
   * too.
   */
  private double[] chooseTimes(Lag lag) {
    double[] grid = block.discretization().grid(Resolution.COARSE).times();
    double[] needed =
        Samples.sortedDistinct(
            DoubleStream.concat(
                    measurements()
                        .map(each -> DoubleBuffer.wrap(timesOf(each)))
                        .distinct()
                        .flatMapToDouble(each -> Arrays.stream(each.array())),
                    DoubleStream.of(
                        grid[0],
                        grid[grid.length - 1],
                        Math.max(grid[0], lag.warmUp()),
                        Math.max(grid[0], lag.from())))
                .filter(time -> time >= lag.warmUp())
                .toArray());
    DoubleStream wanted =
        DoubleStream.concat(
            Arrays.stream(
                block.problem().model().hasProcessNoise() || needed.length == 2
                    ? grid
                    : new double[0]),
            measurements()
                .filter(each -> width(each) > 0)
                .flatMapToDouble(
                    each ->
                        Arrays.stream(timesOf(each))
                            .map(time -> Math.max(grid[0], time - width(each)))));
    double rounding = 1e-9 * (grid[grid.length - 1] - grid[0]);
    return Samples.sortedDistinct(
        Samples.concat(
            needed,
            wanted
                .filter(time -> time >= lag.warmUp())
                .filter(time -> Math.abs(time - needed[Samples.nearest(needed, time)]) > rounding)
                .toArray()));
  }

  private void addGauges(Measurement measurement, int column) {
    double[] at = timesOf(measurement);
    double width = width(measurement);
    Link link = Gauge.linkOf(block, measurement);
    int owner = measurement.binding().owner();
    boolean isOwned = isOwned(coordinate(owner));
    int first = totals.size();
    // For each of the column's totals, its last stretch.
    List<Span> stretches = new ArrayList<>();
    for (int row = Lag.before(at, times[0]); row < at.length; row++) {
      Span stretch =
          new Span(Samples.nearest(times, at[row] - width), Arrays.binarySearch(times, at[row]));
      if (width == 0) {
        gauges
            .get(stretch.to())
            .add(new Gauge(measurement, column, row, at[row], -1, link, isOwned));
      } else if (stretch.size() > 0) {
        int free =
            IntStream.range(0, stretches.size())
                .filter(
                    i ->
                        stretches.get(i).to() <= stretch.from()
                            || stretches.get(i).from() == stretch.from())
                .findFirst()
                .orElse(stretches.size());
        if (free == stretches.size()) {
          stretches.add(stretch);
          totals.add(new Total(integrals.size(), owner, column, free, link, width, new BitSet()));
          owned.set(size() - 1, isOwned);
        }
        stretches.set(free, stretch);
        totals.get(first + free).continues().set(stretch.from() + 1, stretch.to());
        gauges
            .get(stretch.to())
            .add(
                new Gauge(
                    measurement,
                    column,
                    row,
                    at[row],
                    variables.length + first + free,
                    link,
                    isOwned));
      }
    }
    if (!stretches.isEmpty()) {
      integrals.add((Measurement.Observed) measurement);
    }
  }

  /** The number of coordinates. */
  int size() {
    return variables.length + totals.size();
  }

  /** Of an index in the block; -1 for one outside. */
  int coordinate(int index) {
    return index < 0 ? -1 : coordinates[index];
  }

  /** Whether this window speaks for a coordinate, in the sums and in the result. */
  boolean isOwned(int coordinate) {
    return owned.get(coordinate);
  }

  /** The total at a coordinate. */
  Total total(int coordinate) {
    return totals.get(coordinate - variables.length);
  }
}

package io.gradmatch.data;

import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A known function of time. Before its first point and after its last, it keeps their values. */
public final class Input implements Serializable {
  private static final long serialVersionUID = 1L;

  private static final int SPREADING_PASSES = 6;

  private final double[] times;
  private final double[] values;
  private final boolean held;

  private final List<DoseRow> doses;

  private Input(double[] times, double[] values, boolean held) {
    this(times, values, held, List.of());
  }

  private Input(double[] times, double[] values, boolean held, List<DoseRow> doses) {
    this.doses = doses;
    // Points inside a level stretch say nothing, and each would restart the integrator.
    int last = times.length - 1;
    int[] kept =
        IntStream.rangeClosed(0, last)
            .filter(
                i ->
                    i == 0
                        || values[i] != values[i - 1]
                        || (!held && i < last && values[i] != values[i + 1]))
            .toArray();
    this.times = Arrays.stream(kept).mapToDouble(i -> times[i]).toArray();
    this.values = Arrays.stream(kept).mapToDouble(i -> values[i]).toArray();
    this.held = held;
  }

  /** Linear between the points of a series that has one value a time. */
  public static Input linear(Series points) {
    return new Input(points.times(), points.values(), false);
  }

  /** Held from each point to the next. */
  public static Input step(Series points) {
    return new Input(points.times(), points.values(), true);
  }

  /** A column of doses, in turn. As a function of time it is 0. */
  public static Input ofDoses(List<DoseRow> doses) {
    return new Input(new double[1], new double[1], true, List.copyOf(doses));
  }

  public static Input constant(double value) {
    return new Input(new double[1], new double[] {value}, true);
  }

  public List<DoseRow> doses() {
    return doses;
  }

  public DoubleStream doseTimes() {
    return doses.stream().mapToDouble(DoseRow::time);
  }

  public boolean isHeld() {
    return held;
  }

  /** The times at which it jumps or bends. */
  public double[] breaks() {
    return Arrays.copyOfRange(times, held || times.length == 1 ? 1 : 0, times.length);
  }

  public double largest() {
    return DoubleStream.concat(Arrays.stream(values), doses.stream().mapToDouble(DoseRow::amount))
        .map(Math::abs)
        .max()
        .orElseThrow();
  }

  public double at(double time) {
    return at(time, time);
  }

  /** The value on the smooth piece around {@code inside}: at a jump, that picks the side. */
  public double at(double time, double inside) {
    int found = Arrays.binarySearch(times, inside);
    int split = found >= 0 ? found : -found - 2;
    if (split < 0 || held || split == times.length - 1) {
      return values[Math.max(split, 0)];
    }
    return values[split]
        + (values[split + 1] - values[split])
            * (time - times[split])
            / (times[split + 1] - times[split]);
  }

  /** Whether it has a pulse so short that, on this grid, the states that it drives jump. */
  public boolean hasPulse(double[] grid) {
    double[] on = averaged(grid);
    double range = Arrays.stream(on).max().orElseThrow() - Arrays.stream(on).min().orElseThrow();
    // A step stands out from the points around it by half the range at most.
    return range > 1e-9 * largest()
        && IntStream.range(0, on.length)
            .anyMatch(
                i ->
                    Math.abs(
                            on[i]
                                - (on[i < 3 ? Math.min(i + 3, on.length - 1) : i - 3]
                                        + on[i + 3 < on.length ? i + 3 : Math.max(0, i - 3)])
                                    / 2)
                        > (i < 3 || i + 3 >= on.length ? 0.99 : 0.75) * range);
  }

  /**
   * Values for a grid that keep the input's area and its timing, so that no pulse falls between two
   * points. What a gap holds beyond a straight line is shared between its ends.
   */
  public double[] onGrid(double[] grid) {
    double[] values = averaged(grid);
    // The derivatives of a GP cannot show a spike on one point, so a pulse is spread over its
    // neighbours.
    for (int pass = hasPulse(grid) ? SPREADING_PASSES : 0; pass > 0; pass--) {
      double[] before = values.clone();
      for (int gap = 0; gap + 1 < grid.length; gap++) {
        double flow =
            (before[gap] - before[gap + 1]) * Math.min(width(grid, gap), width(grid, gap + 1)) / 4;
        values[gap] -= flow / width(grid, gap);
        values[gap + 1] += flow / width(grid, gap + 1);
      }
    }
    return values;
  }

  /** The stretch of time that a grid point stands for. */
  private static double width(double[] grid, int point) {
    return (grid[Math.min(point + 1, grid.length - 1)] - grid[Math.max(point - 1, 0)]) / 2;
  }

  public double[] averaged(double[] grid) {
    double[] out = Arrays.stream(grid).map(time -> held ? 0 : at(time)).toArray();
    double[] area = new double[grid.length];
    double[] cuts =
        Samples.sortedDistinct(
            Samples.concat(
                grid,
                Arrays.stream(times)
                    .filter(time -> time > grid[0] && time < grid[grid.length - 1])
                    .toArray()));
    int gap = 0;
    for (int cut = 0; cut + 1 < cuts.length; cut++) {
      gap += cuts[cut] >= grid[gap + 1] ? 1 : 0;
      double half = (cuts[cut + 1] - cuts[cut]) / 2;
      double middle = cuts[cut] + half;
      // Two Gauss points are exact for the product of two straight lines.
      for (int side = -1; side <= 1; side += 2) {
        double time = middle + side * half / Math.sqrt(3);
        double share = (time - grid[gap]) / (grid[gap + 1] - grid[gap]);
        double excess = half * (at(time, middle) - (1 - share) * out[gap] - share * out[gap + 1]);
        area[gap] += (1 - share) * excess;
        area[gap + 1] += share * excess;
      }
    }
    for (int i = 0; i < out.length; i++) {
      out[i] += area[i] / width(grid, i);
    }
    return out;
  }

  /**
   * Itself before a time, and from then on another. A linear one moves from its value then to the
   * other's next point.
   */
  Input followedBy(double from, Input later) {
    int before = (int) Arrays.stream(times).filter(time -> time < from).count();
    double[] after = Arrays.stream(later.times).filter(time -> time > from).toArray();
    double joint = later.times[0] <= from ? later.at(from) : at(from);
    return new Input(
        Samples.concat(Arrays.copyOf(times, before), Samples.concat(new double[] {from}, after)),
        Samples.concat(
            Arrays.copyOf(values, before),
            Samples.concat(new double[] {joint}, Arrays.stream(after).map(later::at).toArray())),
        held,
        Stream.concat(
                doses.stream().filter(row -> row.time() < from),
                later.doses.stream().filter(row -> row.time() >= from))
            .toList());
  }
}

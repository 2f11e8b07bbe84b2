package io.gradmatch.gp;

import io.gradmatch.linalg.Span;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;

/** The times at which states are inferred. */
public final class Grid implements Serializable {
  private static final long serialVersionUID = 1L;

  /** Up to this size, dense matrices over time cost no more than bands. */
  private static final int LARGEST_DENSE = 170;

  private final double[] times;
  private final double[] readings;
  private final double[] rates;

  public Grid(Clock clock, double[] times) {
    this.times = times;
    readings = clock.read(times);
    rates = Arrays.stream(times).map(clock::rate).toArray();
  }

  /** The rising times that are at least {@code leastGap} apart on the clock, with both ends. */
  public static double[] thinned(Clock clock, double[] times, double leastGap) {
    DoubleList kept = new DoubleList();
    kept.add(times[0]);
    double last = clock.read(times[0]);
    double end = clock.read(times[times.length - 1]);
    for (int i = 1; i < times.length - 1; i++) {
      double reading = clock.read(times[i]);
      if (reading - last >= leastGap && end - reading >= leastGap) {
        kept.add(times[i]);
        last = reading;
      }
    }
    kept.add(times[times.length - 1]);
    return kept.toArray();
  }

  /**
   * The knots, with each gap between them cut into the given number of equal steps of the clock.
   */
  public static Grid between(Clock clock, double[] knots, int[] steps) {
    DoubleList times = new DoubleList();
    for (int gap = 0; gap < steps.length; gap++) {
      double from = clock.read(knots[gap]);
      double width = clock.read(knots[gap + 1]) - from;
      times.add(knots[gap]);
      for (int step = 1; step < steps[gap]; step++) {
        times.add(clock.time(from + width * step / steps[gap]));
      }
    }
    times.add(knots[steps.length]);
    return new Grid(clock, Samples.sortedDistinct(times.toArray()));
  }

  public int size() {
    return times.length;
  }

  public double[] times() {
    return times;
  }

  /** The clock at each time. */
  public double[] readings() {
    return readings;
  }

  /** dt/ds at each time, which turns an equation's slope into the GP's. */
  public double[] rates() {
    return rates;
  }

  /** The median step of the clock. */
  public double usualStep() {
    return Samples.median(Samples.differences(readings));
  }

  /** The index of the point that is nearest to a time. */
  public int nearest(double time) {
    return Samples.nearest(times, time);
  }

  /** The spans of this grid's band matrices. */
  public List<Span> spans(Kernel kernel) {
    return Span.cut(size(), kernel.isBanded() && size() > LARGEST_DENSE ? kernel.memory() : size());
  }

  /** The points whose terms feel a change within a span. */
  public Span around(Span span, Kernel kernel) {
    return spans(kernel).size() == 1
        ? Span.ALL
        : new Span(Math.max(0, span.from() - kernel.memory()), span.to() + kernel.memory());
  }

  /** The path at the times of a finer grid, by cubic pieces through its values and slopes. */
  public double[] refined(double[] path, double[] slopes, Grid finer) {
    double[] out = new double[finer.size()];
    int gap = 0;
    for (int i = 0; i < out.length; i++) {
      while (gap < size() - 2 && readings[gap + 1] <= finer.readings[i]) {
        gap++;
      }
      double width = readings[gap + 1] - readings[gap];
      double u = (finer.readings[i] - readings[gap]) / width;
      double rise = path[gap + 1] - path[gap];
      out[i] =
          path[gap]
              + u * rise
              + u
                  * (1 - u)
                  * ((1 - u) * (width * slopes[gap] - rise) + u * (rise - width * slopes[gap + 1]));
    }
    return out;
  }
}

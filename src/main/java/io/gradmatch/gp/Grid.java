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
  private static final int MAX_DENSE = 170;

  private final double[] times;
  private final double[] warpedTimes;
  private final double[] rates;

  public Grid(TimeWarp timeWarp, double[] times) {
    this.times = times;
    warpedTimes = timeWarp.warp(times);
    rates = Arrays.stream(times).map(timeWarp::rate).toArray();
  }

  /** The rising times that are at least {@code leastGap} apart in warped time, with both ends. */
  public static double[] thinned(TimeWarp timeWarp, double[] times, double minGap) {
    DoubleList kept = new DoubleList();
    kept.add(times[0]);
    double last = timeWarp.warp(times[0]);
    double end = timeWarp.warp(times[times.length - 1]);
    for (int i = 1; i < times.length - 1; i++) {
      double warped = timeWarp.warp(times[i]);
      if (warped - last >= minGap && end - warped >= minGap) {
        kept.add(times[i]);
        last = warped;
      }
    }
    kept.add(times[times.length - 1]);
    return kept.toArray();
  }

  /**
   * The knots, with each gap between them cut into the given number of equal steps of warped time.
   */
  public static Grid between(TimeWarp timeWarp, double[] knots, int[] steps) {
    DoubleList times = new DoubleList();
    for (int gap = 0; gap < steps.length; gap++) {
      double from = timeWarp.warp(knots[gap]);
      double width = timeWarp.warp(knots[gap + 1]) - from;
      times.add(knots[gap]);
      for (int step = 1; step < steps[gap]; step++) {
        times.add(timeWarp.unwarp(from + width * step / steps[gap]));
      }
    }
    times.add(knots[steps.length]);
    return new Grid(timeWarp, Samples.sortedDistinct(times.toArray()));
  }

  public int size() {
    return times.length;
  }

  public double[] times() {
    return times;
  }

  /** The warped time of each point. */
  public double[] warpedTimes() {
    return warpedTimes;
  }

  /** dt/ds at each time, which turns an equation's derivative into the GP's. */
  public double[] rates() {
    return rates;
  }

  /** The median step in warped time. */
  public double usualStep() {
    return Samples.median(Samples.differences(warpedTimes));
  }

  /** The index of the point that is nearest to a time. */
  public int nearest(double time) {
    return Samples.nearest(times, time);
  }

  /** The spans of this grid's band matrices. */
  public List<Span> spans(Kernel kernel) {
    return Span.cut(size(), kernel.isBanded() && size() > MAX_DENSE ? kernel.memory() : size());
  }

  /** The points whose terms feel a change within a span. */
  public Span around(Span span, Kernel kernel) {
    return spans(kernel).size() == 1
        ? Span.ALL
        : new Span(Math.max(0, span.from() - kernel.memory()), span.to() + kernel.memory());
  }

  /** The path at the times of a finer grid, by cubic pieces through its values and derivatives. */
  public double[] refined(double[] path, double[] derivatives, Grid finer) {
    double[] out = new double[finer.size()];
    int gap = 0;
    for (int i = 0; i < out.length; i++) {
      while (gap < size() - 2 && warpedTimes[gap + 1] <= finer.warpedTimes[i]) {
        gap++;
      }
      double width = warpedTimes[gap + 1] - warpedTimes[gap];
      double u = (finer.warpedTimes[i] - warpedTimes[gap]) / width;
      double rise = path[gap + 1] - path[gap];
      out[i] =
          path[gap]
              + u * rise
              + u
                  * (1 - u)
                  * ((1 - u) * (width * derivatives[gap] - rise)
                      + u * (rise - width * derivatives[gap + 1]));
    }
    return out;
  }
}

package io.gradmatch.inference.smoother;

import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.Arrays;

/** A variable's mean and variance over time, on the scale on which it is inferred. */
record Track(double[] times, double[] means, double[] variances) implements Serializable {

  Track(double[] times) {
    this(times, new double[times.length], new double[times.length]);
  }

  /** At those of some times that it reaches. */
  Track at(double[] others) {
    if (times.length == 0 || Arrays.equals(times, others)) {
      return this;
    }
    int count = others.length;
    while (count > 0 && !reaches(others[count - 1])) {
      count--;
    }
    Track track = new Track(Arrays.copyOf(others, count));
    for (int i = 0; i < count; i++) {
      track.means[i] = mean(others[i]);
      track.variances[i] = variance(others[i]);
    }
    return track;
  }

  /** The interval that holds a time. */
  private int before(double time) {
    // Most sampling is even.
    int guess =
        Math.min(
            times.length - 2,
            (int) ((times.length - 1) * (time - times[0]) / (times[times.length - 1] - times[0])));
    if (guess >= 0 && times[guess] <= time && time <= times[guess + 1]) {
      return guess;
    }
    int found = Arrays.binarySearch(times, time);
    return Math.max(0, Math.min(times.length - 2, found >= 0 ? found : -found - 2));
  }

  private double share(int i, double time) {
    return Samples.clamp((time - times[i]) / (times[i + 1] - times[i]), 0, 1);
  }

  /**
   * How much steeper the path is at a point than over an interval, as a rise over that interval.
   */
  private double bend(int point, int i) {
    int from = Math.max(0, point - 1);
    int to = Math.min(times.length - 1, point + 1);
    return (means[to] - means[from]) / (times[to] - times[from]) * (times[i + 1] - times[i])
        - (means[i + 1] - means[i]);
  }

  /** The path over one interval, with the bends of its two ends. */
  record Cubic(double from, double to, double start, double end, double early, double late) {
    double at(double time) {
      double s = Samples.clamp((time - from) / (to - from), 0, 1);
      return (1 - s) * start + s * end + s * (1 - s) * ((1 - s) * early - s * late);
    }
  }

  Cubic around(double time) {
    if (times.length == 1) {
      return new Cubic(time, time + 1, means[0], means[0], 0, 0);
    }
    int i = before(time);
    return new Cubic(times[i], times[i + 1], means[i], means[i + 1], bend(i, i), bend(i + 1, i));
  }

  double mean(double time) {
    return around(time).at(time);
  }

  double variance(double time) {
    if (times.length == 1) {
      return variances[0];
    }
    int i = before(time);
    double s = share(i, time);
    return (1 - s) * variances[i] + s * variances[i + 1];
  }

  /** The same with the error of the cubic, which is of the size of its bend. */
  double varianceBetween(double time) {
    Cubic cubic = around(time);
    return variance(time) + (cubic.early * cubic.early + cubic.late * cubic.late) / 64;
  }

  /** Whether a time is not after its end. A single value holds at all times. */
  private boolean reaches(double time) {
    return times.length == 1 || time <= times[times.length - 1];
  }

  /**
   * How far a new mean at one of so many times is from this, which must be {@link #at} those.
   * Nothing was linearised about a new last time, so that is none.
   */
  double moveTo(int time, int count, double mean) {
    return time == count - 1 && time >= times.length
        ? 0
        : mean - means[Math.min(time, times.length - 1)];
  }

  /** Twice the Kullback-Leibler divergence from another at one of their times, up to 1. */
  double divergence(Track other, int time) {
    double ratio = variances[time] / other.variances[time];
    double move = means[time] - other.means[time];
    double divergence = move * move / other.variances[time] + ratio - 1 - Math.log(ratio);
    return divergence < 1 ? divergence : 1;
  }
}

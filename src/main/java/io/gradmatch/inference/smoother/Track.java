package io.gradmatch.inference.smoother;

import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.Arrays;

/** A variable's mean and variance over time, on the scale on which it is inferred. */
record Track(double[] times, double[] means, double[] variances) implements Serializable {

  Track(double[] times) {
    this(times, new double[times.length], new double[times.length]);
  }

  /** The number of the nearest time, which is most often the guess. */
  int nearest(double time, int guess) {
    return guess < times.length && times[guess] == time ? guess : Samples.nearest(times, time);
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

  /** On a cubic between its times. */
  double mean(double time) {
    if (times.length == 1) {
      return means[0];
    }
    int i = before(time);
    double s = share(i, time);
    return (1 - s) * means[i]
        + s * means[i + 1]
        + s * (1 - s) * ((1 - s) * bend(i, i) - s * bend(i + 1, i));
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
    if (times.length == 1) {
      return variances[0];
    }
    int i = before(time);
    return variance(time) + (Math.pow(bend(i, i), 2) + Math.pow(bend(i + 1, i), 2)) / 64;
  }

  /** Whether a time is not after its end. A single value holds at all times. */
  boolean reaches(double time) {
    return times.length == 1 || time <= times[times.length - 1];
  }

  /**
   * How far a new mean is from this. Nothing was linearised about a new last time, so that is none.
   */
  double moveTo(double[] at, int time, double mean) {
    return time == at.length - 1 && !reaches(at[time]) ? 0 : mean - mean(at[time]);
  }
}

package io.gradmatch.inference.smoother;

import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.support.Samples;
import java.io.Serializable;

/**
 * The times of an experiment that a sweep takes. New data hardly move a path long before them, so
 * an update sweeps only the last stretch, as a fixed-lag smoother does.
 *
 * @param warmUp where the filter starts, knowing nothing
 * @param from where its results begin to count
 * @param next where those of the next update will
 */
record Lag(double warmUp, double from, double next) implements Serializable {

  /** These are in sampling times. */
  static final int STEPS = 15;

  private static final int WARM_UP = 30;

  static Lag whole(Discretization discretization) {
    return since(Double.NEGATIVE_INFINITY, discretization);
  }

  /** All times, if too few lie before that one. */
  static Lag since(double from, Discretization discretization) {
    double[] sampled = discretization.samplingTimes();
    int start = Samples.nearest(sampled, from) - WARM_UP;
    double next = sampled[Math.max(0, sampled.length - STEPS)];
    return start > 0
        ? new Lag(sampled[start], from, Math.max(from, next))
        : new Lag(Double.NEGATIVE_INFINITY, Double.NEGATIVE_INFINITY, next);
  }

  boolean isWhole() {
    return from == Double.NEGATIVE_INFINITY;
  }

  /** How many of some rising times lie before another. */
  static int before(double[] times, double time) {
    int count = times.length;
    while (count > 0 && times[count - 1] >= time) {
      count--;
    }
    return count;
  }
}

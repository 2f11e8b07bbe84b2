package io.gradmatch.observation;

import java.io.Serializable;

/**
 * What a column's noise keeps from one row to the next.
 *
 * @param time in which its correlation falls by a factor of e; NaN while it is unknown
 * @param share of the variance that is correlated. The rest is white.
 */
public record Memory(Kind kind, double time, double share) implements Serializable {

  public static final Memory WHITE = new Memory(Kind.WHITE, 0, 0);
  public static final Memory CUMULATIVE = new Memory(Kind.CUMULATIVE, 0, 0);

  /** The forms that it can take. */
  public enum Kind {
    WHITE,
    /** An Ornstein-Uhlenbeck process. */
    AUTOCORRELATED,
    /** The column is a running total, and the noise is that of its increments. */
    CUMULATIVE
  }

  public static Memory autocorrelated(double time, double share) {
    return new Memory(Kind.AUTOCORRELATED, time, share);
  }

  /** The share of the correlated part that is left after a while. */
  public double kept(double gap) {
    return time > 0 ? Math.exp(-gap / time) : 0;
  }

  /** The variance of a weighted sum of values at some times, each of which has the variance 1. */
  public double varianceOfSum(double[] times, double[] weights) {
    double sum = 0;
    double earlier = 0;
    for (int i = 0; i < times.length; i++) {
      earlier = i == 0 ? 0 : kept(times[i] - times[i - 1]) * (earlier + weights[i - 1]);
      sum += weights[i] * (weights[i] + 2 * share * earlier);
    }
    return sum;
  }
}

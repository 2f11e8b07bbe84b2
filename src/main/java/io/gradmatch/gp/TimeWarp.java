package io.gradmatch.gp;

import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.Arrays;
import org.hipparchus.stat.StatUtils;

/**
 * The time s in which the GP is stationary: t - t0, or ln(1 + (t - t0) / c) where sampling thins
 * out. The logarithm lets a fast start and a slow tail share one length scale.
 *
 * @param knee c; infinite for plain time
 */
public record TimeWarp(double start, double knee) implements Serializable {
  private static final int CANDIDATES = 30;

  /** How much more even, in the sd of the gaps' logarithms, the logarithmic warp must be. */
  private static final double MARGIN = 0.2;

  public static TimeWarp identity(double start) {
    return new TimeWarp(start, Double.POSITIVE_INFINITY);
  }

  /** The warp that spaces these rising times most evenly. */
  public static TimeWarp mostEven(double[] times) {
    TimeWarp best = identity(times[0]);
    double least = best.unevenness(times) - MARGIN;
    double span = times[times.length - 1] - times[0];
    for (int i = 0; i < CANDIDATES && times.length > 3; i++) {
      TimeWarp timeWarp = new TimeWarp(times[0], span * Math.pow(3e-3, 1 - i / (CANDIDATES - 1.0)));
      double unevenness = timeWarp.unevenness(times);
      if (unevenness < least) {
        least = unevenness;
        best = timeWarp;
      }
    }
    return best;
  }

  private double unevenness(double[] times) {
    return Math.sqrt(
        StatUtils.populationVariance(
            Arrays.stream(Samples.differences(warp(times))).map(Math::log).toArray()));
  }

  public boolean isIdentity() {
    return Double.isInfinite(knee);
  }

  public double warp(double time) {
    return isIdentity() ? time - start : Math.log1p((time - start) / knee);
  }

  public double[] warp(double[] times) {
    return Arrays.stream(times).map(this::warp).toArray();
  }

  public double unwarp(double warped) {
    return start + (isIdentity() ? warped : knee * Math.expm1(warped));
  }

  /** dt/ds. */
  public double rate(double time) {
    return isIdentity() ? 1 : time - start + knee;
  }
}

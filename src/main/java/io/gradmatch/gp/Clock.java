package io.gradmatch.gp;

import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.Arrays;

/**
 * The time s in which the GP is stationary: t - t0, or ln(1 + (t - t0) / c) where sampling thins
 * out. The logarithm lets a fast start and a slow tail share one length scale.
 *
 * @param knee c; infinite for the plain clock
 */
public record Clock(double start, double knee) implements Serializable {
  private static final int CANDIDATES = 30;

  /** How much more even, in the sd of the gaps' logarithms, the logarithmic clock must be. */
  private static final double MARGIN = 0.2;

  public static Clock plain(double start) {
    return new Clock(start, Double.POSITIVE_INFINITY);
  }

  /** The clock that spaces these rising times most evenly. */
  public static Clock evening(double[] times) {
    Clock best = plain(times[0]);
    double least = best.unevenness(times) - MARGIN;
    double span = times[times.length - 1] - times[0];
    for (int i = 0; i < CANDIDATES && times.length > 3; i++) {
      Clock clock = new Clock(times[0], span * Math.pow(3e-3, 1 - i / (CANDIDATES - 1.0)));
      double unevenness = clock.unevenness(times);
      if (unevenness < least) {
        least = unevenness;
        best = clock;
      }
    }
    return best;
  }

  private double unevenness(double[] times) {
    return Math.sqrt(
        Samples.variance(Arrays.stream(Samples.differences(read(times))).map(Math::log).toArray()));
  }

  public boolean isPlain() {
    return Double.isInfinite(knee);
  }

  public double read(double time) {
    return isPlain() ? time - start : Math.log1p((time - start) / knee);
  }

  public double[] read(double[] times) {
    return Arrays.stream(times).map(this::read).toArray();
  }

  public double time(double reading) {
    return start + (isPlain() ? reading : knee * Math.expm1(reading));
  }

  /** dt/ds. */
  public double rate(double time) {
    return isPlain() ? 1 : time - start + knee;
  }
}

package io.gradmatch.result;

import java.io.Serializable;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Optional;
import org.hipparchus.stat.StatUtils;

/**
 * A state's mean at evenly spaced times, a byte each, for the report's heat map and search.
 *
 * @param order the state's position among those of all experiments
 * @param levels from 0 at {@code low} to 255 at {@code high}
 */
public record Sketch(long order, float low, float high, float sd, float misfit, byte[] levels)
    implements Serializable {
  public static final int HEADER_BYTES = 12;

  /** All levels together stay within this, so that the page stays under 5 MB. */
  private static final int BYTES = 1_600_000;

  private static final int MAX_STATES = 100_000;
  private static final int MAX_LEVELS = 96;

  /** Writes low and high as floats, sd and misfit as the upper halves of floats, and the levels. */
  public void writeTo(ByteBuffer out) {
    out.putFloat(low)
        .putFloat(high)
        .putShort((short) (Float.floatToIntBits(sd) >> 16))
        .putShort((short) (Float.floatToIntBits(misfit) >> 16))
        .put(levels);
  }

  /** Of more states than the page can hold, every so many is kept. */
  public static long stride(long states) {
    return (states + MAX_STATES - 1) / MAX_STATES;
  }

  static Optional<Sketch> of(StatePath path, double misfit, long order, long states) {
    if (order % stride(states) != 0) {
      return Optional.empty();
    }
    int count = (int) Math.min(MAX_LEVELS, BYTES / (states / stride(states)));
    double[] times = path.times();
    double[] values = new double[count];
    for (int i = 0, at = 0; i < count; i++) {
      double time = times[0] + (times[times.length - 1] - times[0]) * i / (count - 1);
      while (at < times.length - 2 && times[at + 1] < time) {
        at++;
      }
      values[i] =
          path.mean()[at]
              + (path.mean()[at + 1] - path.mean()[at])
                  * (time - times[at])
                  / (times[at + 1] - times[at]);
    }
    double low = Arrays.stream(values).min().orElseThrow();
    double high = Arrays.stream(values).max().orElseThrow();
    byte[] levels = new byte[count];
    for (int i = 0; i < count; i++) {
      levels[i] = (byte) Math.round(255 * (values[i] - low) / (high - low));
    }
    return Optional.of(
        new Sketch(
            order,
            (float) low,
            (float) high,
            (float) StatUtils.mean(path.sd()),
            (float) misfit,
            levels));
  }
}

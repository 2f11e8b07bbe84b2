package io.gradmatch.observation;

import io.gradmatch.support.Samples;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;
import org.hipparchus.special.Erf;

/**
 * The standard normal distribution function to 1e-9, by cubic interpolation. A forecast reads it
 * millions of times, and the library's is slow.
 */
final class NormalTable {
  private static final int REACH = 8;
  private static final int STEPS = 64;
  private static final double[] VALUES = table(z -> Erf.erfc(-z / Math.sqrt(2)) / 2);
  private static final double[] RISES =
      table(z -> Math.exp(-z * z / 2) / Math.sqrt(2 * Math.PI) / STEPS);

  private NormalTable() {}

  private static double[] table(DoubleUnaryOperator function) {
    return IntStream.rangeClosed(-REACH * STEPS, REACH * STEPS + 1)
        .mapToDouble(i -> function.applyAsDouble((double) i / STEPS))
        .toArray();
  }

  static double below(double z) {
    double position = (Samples.clamp(z, -REACH, REACH) + REACH) * STEPS;
    int i = (int) position;
    double s = position - i;
    double rise = VALUES[i + 1] - VALUES[i];
    return VALUES[i]
        + s * (rise + (1 - s) * ((1 - s) * (RISES[i] - rise) - s * (RISES[i + 1] - rise)));
  }
}

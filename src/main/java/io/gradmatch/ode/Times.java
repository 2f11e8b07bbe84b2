package io.gradmatch.ode;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Arrays;
import java.util.Locale;

/** Evenly spaced times, written FROM:TO:COUNT. */
public final class Times {
  private static final int MAX_COUNT = 10_000_000;

  private Times() {}

  public static double[] parse(String text) {
    String[] parts = text.split(":", -1);
    try {
      if (parts.length == 3) {
        BigDecimal from = new BigDecimal(parts[0].strip(), MathContext.DECIMAL128);
        BigDecimal span = new BigDecimal(parts[1].strip()).subtract(from, MathContext.DECIMAL128);
        int count = Integer.parseInt(parts[2].strip());
        // In decimals, so that a tenth of the way from 0 to 3 is 0.3.
        double[] times = new double[count < 2 || count > MAX_COUNT ? 0 : count];
        for (int i = 0; i < times.length; i++) {
          BigDecimal offset =
              span.multiply(BigDecimal.valueOf(i))
                  .divide(BigDecimal.valueOf(count - 1L), MathContext.DECIMAL128);
          times[i] = from.add(offset, MathContext.DECIMAL128).doubleValue();
        }
        if (times.length > 0
            && Vectors.isFinite(times)
            && Arrays.stream(Samples.differences(times)).allMatch(gap -> gap > 0)) {
          return times;
        }
      }
    } catch (NumberFormatException | ArithmeticException notNumbers) {
      throw wrong(text);
    }
    throw wrong(text);
  }

  private static BadInputException wrong(String text) {
    return new BadInputException(
        "--times "
            + Words.quote(text)
            + ": write FROM:TO:COUNT, as in 0:10:101, with TO after FROM, and a COUNT from 2 to the"
            + " limit of "
            + String.format(Locale.ROOT, "%,d", MAX_COUNT)
            + ".");
  }
}

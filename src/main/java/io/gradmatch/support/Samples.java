package io.gradmatch.support;

import java.util.Arrays;
import java.util.random.RandomGenerator;
import org.hipparchus.stat.descriptive.rank.Percentile;
import org.hipparchus.stat.ranking.NaNStrategy;

/** Plain statistics of an array. */
public final class Samples {
  /** The 97.5% point of the standard normal distribution. */
  public static final double Z95 = 1.959963984540054;

  /** A logarithm of a Bayes factor, on the scale of Kass and Raftery. */
  public static final double VERY_STRONG_EVIDENCE = 5;

  private Samples() {}

  public static double median(double[] values) {
    return quantile(values, 0.5);
  }

  /** Interpolates linearly between the sorted values, as R and NumPy do. NaN counts as largest. */
  public static double quantile(double[] values, double share) {
    return new Percentile()
        .withEstimationType(Percentile.EstimationType.R_7)
        .withNaNStrategy(NaNStrategy.MAXIMAL)
        .evaluate(values, 100 * share);
  }

  public static double[] differences(double[] values) {
    double[] gaps = new double[Math.max(0, values.length - 1)];
    Arrays.setAll(gaps, i -> values[i + 1] - values[i]);
    return gaps;
  }

  public static double[] sortedDistinct(double[] values) {
    double[] sorted = values.clone();
    Arrays.sort(sorted);
    int count = 0;
    for (double value : sorted) {
      if (count == 0 || value != sorted[count - 1]) {
        sorted[count++] = value;
      }
    }
    return Arrays.copyOf(sorted, count);
  }

  /** The index of the nearest among rising values. */
  public static int nearest(double[] sorted, double value) {
    int found = Arrays.binarySearch(sorted, value);
    int after = Math.min(found >= 0 ? found : -found - 1, sorted.length - 1);
    return after > 0 && value - sorted[after - 1] < sorted[after] - value ? after - 1 : after;
  }

  public static double[] concat(double[] first, double[] second) {
    double[] both = Arrays.copyOf(first, first.length + second.length);
    System.arraycopy(second, 0, both, first.length, second.length);
    return both;
  }

  public static double clamp(double value, double lowest, double highest) {
    return Math.max(lowest, Math.min(highest, value));
  }

  /** The largest |ln(a / b)| among pairs of positive values. Equal ones count as 0. */
  public static double maxLogRatio(double[] a, double[] b) {
    double largest = 0;
    for (int i = 0; i < a.length; i++) {
      largest = Math.max(largest, a[i] == b[i] ? 0 : Math.abs(Math.log(a[i] / b[i])));
    }
    return largest;
  }

  /** The median absolute deviation, scaled to equal the sd of a normal distribution. */
  public static double robustSd(double[] values) {
    double median = median(values);
    return 1.4826 * median(Arrays.stream(values).map(value -> Math.abs(value - median)).toArray());
  }

  /** Standard normal numbers. */
  public static double[] normals(int count, RandomGenerator random) {
    double[] normals = new double[count];
    for (int i = 0; i < count; i++) {
      normals[i] = random.nextGaussian();
    }
    return normals;
  }
}

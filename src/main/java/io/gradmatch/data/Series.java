package io.gradmatch.data;

import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Comparator;
import java.util.function.DoubleUnaryOperator;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * The values of one column, sorted by time and then by value, so that the order of rows in a file
 * changes no result.
 */
public final class Series implements Serializable {
  private static final long serialVersionUID = 1L;

  private final double[] times;
  private final double[] values;

  private Series(double[] times, double[] values) {
    this.times = times;
    this.values = values;
  }

  public static Series of(double[] times, double[] values) {
    if (IntStream.range(1, times.length).allMatch(i -> times[i - 1] < times[i])) {
      return new Series(times, values);
    }
    int[] order =
        IntStream.range(0, times.length)
            .boxed()
            .sorted(
                Comparator.<Integer>comparingDouble(i -> times[i])
                    .thenComparingDouble(i -> values[i]))
            .mapToInt(Integer::intValue)
            .toArray();
    return new Series(
        Arrays.stream(order).mapToDouble(i -> times[i]).toArray(),
        Arrays.stream(order).mapToDouble(i -> values[i]).toArray());
  }

  public double[] times() {
    return times;
  }

  public double[] values() {
    return values;
  }

  public int size() {
    return times.length;
  }

  public Series joined(Series other) {
    return of(Samples.concat(times, other.times), Samples.concat(values, other.values));
  }

  public Series withTimes(DoubleUnaryOperator change) {
    return of(Arrays.stream(times).map(change).toArray(), values);
  }

  /** The rows whose numbers pass a test. */
  public Series keeping(IntPredicate row) {
    int[] kept = IntStream.range(0, size()).filter(row).toArray();
    return new Series(
        Arrays.stream(kept).mapToDouble(i -> times[i]).toArray(),
        Arrays.stream(kept).mapToDouble(i -> values[i]).toArray());
  }
}

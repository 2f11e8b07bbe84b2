package io.gradmatch.result;

import io.gradmatch.linalg.Vectors;
import java.io.Serializable;
import java.util.TreeMap;

/** The mean of a family's data, and of its fitted values, at each time. */
public final class FamilyAverage implements Serializable {
  private static final long serialVersionUID = 1L;

  /** With more distinct times, the members are not sampled together, and there is no average. */
  private static final int MAX_TIMES = 400;

  /** By time: the count, the observed sum and the fitted sum. */
  private final TreeMap<Double, double[]> sums = new TreeMap<>();

  void add(ColumnFit column) {
    for (int i = 0; i < column.fitted().length; i++) {
      add(
          column.observed().times()[i],
          new double[] {1, column.observed().values()[i], column.fitted()[i]});
    }
  }

  private void add(double time, double[] values) {
    if (sums.size() <= MAX_TIMES) {
      Vectors.addScaled(1, values, sums.computeIfAbsent(time, none -> new double[values.length]));
    }
  }

  void merge(FamilyAverage other) {
    other.sums.forEach(this::add);
  }

  /** Whether several columns share their times. */
  boolean exists() {
    return sums.size() <= MAX_TIMES && sums.values().stream().allMatch(sum -> sum[0] > 2);
  }

  public double[] times() {
    return sums.keySet().stream().mapToDouble(time -> time).toArray();
  }

  public double[] observed() {
    return sums.values().stream().mapToDouble(sum -> sum[1] / sum[0]).toArray();
  }

  public double[] fitted() {
    return sums.values().stream().mapToDouble(sum -> sum[2] / sum[0]).toArray();
  }
}

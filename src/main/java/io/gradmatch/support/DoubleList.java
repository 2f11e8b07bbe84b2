package io.gradmatch.support;

import java.util.Arrays;

/** A growing list of doubles, without boxing. */
public final class DoubleList {
  private double[] values = new double[8];
  private int size;

  public void add(double value) {
    if (size == values.length) {
      values = Arrays.copyOf(values, 2 * size);
    }
    values[size++] = value;
  }

  public double get(int position) {
    return values[position];
  }

  public int size() {
    return size;
  }

  public void clear() {
    size = 0;
  }

  public double[] toArray() {
    return Arrays.copyOf(values, size);
  }
}

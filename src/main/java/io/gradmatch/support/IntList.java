package io.gradmatch.support;

import java.util.Arrays;

/** A growing list of ints, without boxing. */
public final class IntList {
  private int[] values = new int[8];
  private int size;

  public void add(int value) {
    if (size == values.length) {
      values = Arrays.copyOf(values, 2 * size);
    }
    values[size++] = value;
  }

  /** Adds the value unless it is there, by a linear search, and returns its position. */
  public int addOnce(int value) {
    for (int i = 0; i < size; i++) {
      if (values[i] == value) {
        return i;
      }
    }
    add(value);
    return size - 1;
  }

  public int get(int position) {
    return values[position];
  }

  public int size() {
    return size;
  }

  public void clear() {
    size = 0;
  }

  public int[] toArray() {
    return Arrays.copyOf(values, size);
  }
}

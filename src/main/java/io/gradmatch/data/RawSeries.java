package io.gradmatch.data;

import java.io.Serializable;

/** The values of one quantity in one part of the data, with times as they were read. */
public final class RawSeries implements Serializable {
  private static final long serialVersionUID = 1L;
  private final String label;
  private final int target;
  private final Series series;

  public RawSeries(String label, int target, Series series) {
    this.label = label;
    this.target = target;
    this.series = series;
  }

  String label() {
    return label;
  }

  /** A quantity's number, or the complement of an input's. */
  int target() {
    return target;
  }

  Series series() {
    return series;
  }
}

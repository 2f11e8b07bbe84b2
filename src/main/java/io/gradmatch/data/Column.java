package io.gradmatch.data;

import java.io.Serializable;

/** A series, with the experiment and the quantity that it measures. */
public final class Column implements Serializable {
  private static final long serialVersionUID = 1L;
  private final int experiment;
  private final int quantity;
  private final Series series;

  public Column(int experiment, int quantity, Series series) {
    this.experiment = experiment;
    this.quantity = quantity;
    this.series = series;
  }

  public int experiment() {
    return experiment;
  }

  public int quantity() {
    return quantity;
  }

  public Series series() {
    return series;
  }
}

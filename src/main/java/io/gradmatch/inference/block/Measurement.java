package io.gradmatch.inference.block;

import io.gradmatch.data.Series;
import io.gradmatch.model.KnownValue;

/** What ties states to numbers: a column of data, or the model's value of a state at a time. */
public sealed interface Measurement {
  Binding binding();

  double[] times();

  /** Whether the noise is on the logarithm. */
  boolean logarithmic();

  /** A column. */
  record Observed(Binding binding, int quantity, int group, Series series, boolean logarithmic)
      implements Measurement {
    @Override
    public double[] times() {
      return series.times();
    }
  }

  /** A value at a time. The binding's term is the value, and its head the state. */
  record Known(Binding binding, KnownValue known, boolean logarithmic) implements Measurement {
    @Override
    public double[] times() {
      return new double[] {known.time()};
    }
  }
}

package io.gradmatch.observation;

import java.util.Arrays;

/** The scale on which noise is added to a prediction. */
public enum Link {
  IDENTITY,
  LOG;

  public double apply(double value) {
    return this == LOG ? Math.log(value) : value;
  }

  public double[] apply(double[] values) {
    return this == LOG ? Arrays.stream(values).map(Math::log).toArray() : values;
  }

  public double derivative(double value) {
    return this == LOG ? 1 / value : 1;
  }

  /** Predicted less observed, on this scale. */
  public double residual(double observed, double predicted) {
    return this == LOG ? Math.log(predicted / observed) : predicted - observed;
  }

  /** A prediction with noise added on this scale. */
  public double perturb(double predicted, double noise) {
    return this == LOG ? predicted * Math.exp(noise) : predicted + noise;
  }
}

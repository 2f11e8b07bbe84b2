package io.gradmatch.model;

import java.io.Serializable;

/** A normal distribution of a quantity, or of its logarithm. An infinite spread says nothing. */
public record Prior(double centre, double spread, boolean lognormal) implements Serializable {
  public static final Prior FLAT = new Prior(0, Double.POSITIVE_INFINITY, false);

  public boolean isFlat() {
    return Double.isInfinite(spread);
  }

  public double median() {
    return lognormal ? Math.exp(centre) : centre;
  }

  /** The value that lies so many spreads from the centre. */
  public double at(double spreads) {
    return lognormal ? Math.exp(centre + spread * spreads) : centre + spread * spreads;
  }

  /** The distance from the centre, in spreads. */
  public double residual(double value) {
    return ((lognormal ? Math.log(value) : value) - centre) / spread;
  }

  /** The derivative of {@link #residual}. */
  public double residualDerivative(double value) {
    return 1 / (lognormal ? spread * value : spread);
  }
}

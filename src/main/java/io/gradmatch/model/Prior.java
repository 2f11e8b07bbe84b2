package io.gradmatch.model;

import java.io.Serializable;
import java.util.Locale;
import org.hipparchus.distribution.continuous.GammaDistribution;
import org.hipparchus.special.Erf;

/**
 * A distribution of a quantity, or of its logarithm. An infinite spread says nothing.
 *
 * @param centre for gamma and Weibull, the shape
 * @param spread the sd of a normal distribution, and the scale of another
 */
public record Prior(Shape shape, double centre, double spread, boolean logarithmic)
    implements Serializable {
  public static final Prior FLAT = new Prior(Shape.NORMAL, 0, Double.POSITIVE_INFINITY, false);

  /** Within so many scales, the peak of a Laplace density is rounded off. */
  private static final double ROUNDED = 0.01;

  /** The families. */
  public enum Shape {
    NORMAL,
    LAPLACE,
    CAUCHY,
    GAMMA,
    WEIBULL
  }

  /** By the word that a model has for it. */
  static Prior named(String word, double centre, double spread) {
    return new Prior(
        Shape.valueOf(word.replaceFirst("^log", "").toUpperCase(Locale.ROOT)),
        centre,
        spread,
        word.startsWith("log"));
  }

  public boolean isFlat() {
    return Double.isInfinite(spread);
  }

  /** Whether its first number is a shape. */
  boolean isSkewed() {
    return shape == Shape.GAMMA || shape == Shape.WEIBULL;
  }

  public double median() {
    return at(0);
  }

  /** The value at the same quantile as a standard normal number. */
  public double at(double normal) {
    double below = shape == Shape.NORMAL ? 0 : Erf.erfc(-normal / Math.sqrt(2)) / 2;
    double standard =
        switch (shape) {
          case NORMAL -> normal;
          case LAPLACE -> Math.copySign(Math.log(2 * Math.min(below, 1 - below)), normal);
          case CAUCHY -> Math.tan(Math.PI * (below - 0.5));
          case GAMMA -> new GammaDistribution(centre, 1).inverseCumulativeProbability(below);
          case WEIBULL -> Math.pow(-Math.log1p(-below), 1 / centre);
        };
    double value = (isSkewed() ? 0 : centre) + (standard == 0 ? 0 : spread * standard);
    return logarithmic ? Math.exp(value) : value;
  }

  private double standardized(double value) {
    return ((logarithmic ? Math.log(value) : value) - (isSkewed() ? 0 : centre)) / spread;
  }

  private double slope(double value) {
    return 1 / (logarithmic ? spread * value : spread);
  }

  /** Minus the log density on the prior's own scale, up to a constant. */
  public double cost(double value) {
    double z = Math.abs(standardized(value));
    return switch (shape) {
      case NORMAL -> z * z / 2;
      case LAPLACE -> z < ROUNDED ? z * z / (2 * ROUNDED) : z - ROUNDED / 2;
      case CAUCHY -> Math.log1p(z * z);
      case GAMMA -> z - (centre - 1) * Math.log(z / centre) - centre + 1;
      case WEIBULL -> Math.pow(z, centre) - (centre - 1) * Math.log(z);
    };
  }

  /** The derivative of {@link #cost}. */
  public double gradient(double value) {
    double z = standardized(value);
    return slope(value)
        * switch (shape) {
          case GAMMA -> 1 - (centre - 1) / z;
          case WEIBULL -> centre * Math.pow(z, centre - 1) - (centre - 1) / z;
          default -> z * weight(z);
        };
  }

  /** A positive stand-in for its second derivative, as in reweighted least squares. */
  public double curvature(double value) {
    return Math.pow(slope(value), 2) * weight(standardized(value));
  }

  private double weight(double z) {
    return switch (shape) {
      case NORMAL -> 1;
      case LAPLACE -> 1 / Math.max(Math.abs(z), ROUNDED);
      case CAUCHY -> 2 / (1 + z * z);
      case GAMMA -> Math.max((centre - 1) / (z * z), 1 / centre);
      case WEIBULL -> Math.max((centre - 1) * (centre * Math.pow(z, centre) + 1) / (z * z), 1);
    };
  }
}

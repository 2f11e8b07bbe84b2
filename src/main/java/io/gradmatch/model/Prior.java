package io.gradmatch.model;

import java.io.Serializable;
import java.util.Locale;
import org.hipparchus.distribution.continuous.GammaDistribution;
import org.hipparchus.special.Erf;

/**
 * A distribution of a quantity, or of its logarithm. An optimiser adds its {@link #cost}, and a
 * sampler its {@link #logDensity}. They differ where the mode is taken on the log scale.
 *
 * @param centre for gamma and Weibull, the shape; for a uniform one, its lower end
 * @param spread the sd of a normal distribution, the width of a uniform one, and else the scale
 * @param logarithmic whether shape, centre and spread are those of the logarithm
 * @param linearMode whether the mode is that of the quantity itself even so
 */
public record Prior(
    Shape shape, double centre, double spread, boolean logarithmic, boolean linearMode)
    implements Serializable {
  /** That of a parameter for which the model states none. */
  public static final Prior FLAT =
      new Prior(Shape.NORMAL, 0, Double.POSITIVE_INFINITY, false, false);

  /** Within so many scales, the peak of a Laplace density is rounded off. */
  private static final double ROUNDED = 0.01;

  /** The families. */
  public enum Shape {
    NORMAL,
    LAPLACE,
    CAUCHY,
    GAMMA,
    WEIBULL,
    UNIFORM
  }

  /** By the word that a model has for it. A uniform one takes its two ends, of the quantity. */
  static Prior named(String word, double first, double second, boolean linearMode) {
    Shape shape = Shape.valueOf(word.replaceFirst("^log", "").toUpperCase(Locale.ROOT));
    boolean logarithmic = word.startsWith("log");
    if (shape != Shape.UNIFORM) {
      return new Prior(shape, first, second, logarithmic, linearMode);
    }
    double from = logarithmic ? Math.log(first) : first;
    double width = (logarithmic ? Math.log(second) : second) - from;
    return new Prior(shape, Double.isFinite(width) ? from : 0, width, logarithmic, linearMode);
  }

  /** Whether the model states it. If not, the measure is for the sampler to choose. */
  public boolean isStated() {
    return !equals(FLAT);
  }

  /** Whether it has a finite mass, and so quantiles. */
  public boolean isProper() {
    return Double.isFinite(spread);
  }

  /**
   * Whether it is level on its own scale, and so tells no more of a value's size than bounds do.
   * Its {@link #cost} may still slope.
   */
  public boolean isFlat() {
    return shape == Shape.UNIFORM || !isProper();
  }

  /** Whether {@link #cost} is a density over the logarithm, and the mode is taken there. */
  public boolean hasLogarithmicMode() {
    return logarithmic && !linearMode;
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
          case UNIFORM -> below;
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

  /** What it adds to the objective: minus the log density on the mode's scale, up to a constant. */
  public double cost(double value) {
    return ownCost(value) + (linearMode ? Math.log(value) : 0);
  }

  /** The derivative of {@link #cost}. */
  public double gradient(double value) {
    return ownGradient(value) + (linearMode ? 1 / value : 0);
  }

  /**
   * A stand-in for its second derivative that is never negative, as in reweighted least squares.
   */
  public double curvature(double value) {
    return isFlat() ? 0 : Math.pow(slope(value), 2) * weight(standardized(value));
  }

  /** The log density of the quantity itself, up to a constant, whatever the mode's scale. */
  public double logDensity(double value) {
    return -ownCost(value) - (logarithmic ? Math.log(value) : 0);
  }

  /** The derivative of {@link #logDensity}. */
  public double logDensityGradient(double value) {
    return -ownGradient(value) - (logarithmic ? 1 / value : 0);
  }

  /** Minus the log density on the prior's own scale. */
  private double ownCost(double value) {
    if (isFlat()) {
      return 0;
    }
    double z = Math.abs(standardized(value));
    return switch (shape) {
      case NORMAL -> z * z / 2;
      case LAPLACE -> z < ROUNDED ? z * z / (2 * ROUNDED) : z - ROUNDED / 2;
      case CAUCHY -> Math.log1p(z * z);
      case GAMMA -> z - (centre - 1) * Math.log(z / centre) - centre + 1;
      case WEIBULL -> Math.pow(z, centre) - (centre - 1) * Math.log(z);
      case UNIFORM -> 0;
    };
  }

  private double ownGradient(double value) {
    if (isFlat()) {
      return 0;
    }
    double z = standardized(value);
    return slope(value)
        * switch (shape) {
          case GAMMA -> 1 - (centre - 1) / z;
          case WEIBULL -> centre * Math.pow(z, centre - 1) - (centre - 1) / z;
          default -> z * weight(z);
        };
  }

  private double weight(double z) {
    return switch (shape) {
      case NORMAL -> 1;
      case LAPLACE -> 1 / Math.max(Math.abs(z), ROUNDED);
      case CAUCHY -> 2 / (1 + z * z);
      case GAMMA -> Math.max((centre - 1) / (z * z), 1 / centre);
      case WEIBULL -> Math.max((centre - 1) * (centre * Math.pow(z, centre) + 1) / (z * z), 1);
      case UNIFORM -> 0;
    };
  }
}

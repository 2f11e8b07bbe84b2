package io.gradmatch.inference.calibration;

import io.gradmatch.model.Parameter;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.List;
import java.util.SplittableRandom;

/**
 * The coordinates of the search. A parameter that must be positive moves on the log scale, and any
 * other in units of a tenth of its range. So a unit is a comparable change in all of them.
 */
record Box(List<Parameter> declarations) implements Serializable {
  /** Bounds are open, so the search stays this far inside. */
  private static final double MARGIN = 1e-9;

  /** Where a bound is missing, starts lie within so many units of the planned one. */
  private static final double REACH = 7;

  private static final double UNITS_IN_RANGE = 10;

  int size() {
    return declarations.size();
  }

  boolean isLogarithmic(int i) {
    Parameter declared = declarations.get(i);
    return declared.lower() > 0 || (declared.lower() == 0 && Double.isInfinite(declared.upper()));
  }

  private double unit(int i) {
    Parameter declared = declarations.get(i);
    double range = declared.upper() - declared.lower();
    return Double.isFinite(range)
        ? range / UNITS_IN_RANGE
        : Math.max(1, Math.abs(declared.start()));
  }

  double coordinate(int i, double value) {
    return isLogarithmic(i) ? Math.log(Math.max(value, 1e-100)) : value / unit(i);
  }

  double value(int i, double coordinate) {
    return isLogarithmic(i) ? Math.exp(coordinate) : coordinate * unit(i);
  }

  /** The derivative of a value by its coordinate. */
  double slope(int i, double value) {
    return isLogarithmic(i) ? value : unit(i);
  }

  double lower(int i) {
    return coordinate(i, declarations.get(i).lower()) + MARGIN;
  }

  double upper(int i) {
    return coordinate(i, declarations.get(i).upper()) - MARGIN;
  }

  /** The value at a coordinate, or at the nearest one within the bounds. */
  double clamped(int i, double coordinate) {
    return value(i, Samples.clamp(coordinate, lower(i), upper(i)));
  }

  /** The model's own starts, or else the middle of the bounds. */
  double[] planned() {
    return declarations.stream().mapToDouble(Parameter::start).toArray();
  }

  /**
   * From the prior if there is one, and else from between the bounds, more often near their middle.
   */
  double draw(int i, SplittableRandom random) {
    Parameter declared = declarations.get(i);
    double drawn =
        declared.prior().isFlat() ? Double.NaN : declared.prior().at(random.nextGaussian());
    if (declared.allows(drawn)) {
      return drawn;
    }
    boolean closed = Double.isFinite(declared.upper() - declared.lower());
    double planned = coordinate(i, declared.start());
    double from = closed ? lower(i) : Math.max(lower(i), planned - REACH);
    double to = closed ? upper(i) : Math.min(upper(i), planned + REACH);
    return value(i, from + (to - from) * (random.nextDouble() + random.nextDouble()) / 2);
  }
}

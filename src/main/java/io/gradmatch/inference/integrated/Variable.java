package io.gradmatch.inference.integrated;

import io.gradmatch.model.Parameter;
import io.gradmatch.model.Prior;
import io.gradmatch.support.Samples;
import java.io.Serializable;

/**
 * An unknown of the integrated model, with the scale that it moves on. Steps are in its own units:
 * on the log scale, a step d takes θ to θ exp(d / θ).
 *
 * @param size its rough size
 */
public record Variable(Parameter declared, double size, Role role) implements Serializable {
  private static final Parameter FREE =
      new Parameter(Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY, Prior.FLAT, 0, false);

  /** Bounds are open, so a value stays this share inside them. */
  private static final double MARGIN = 1e-9;

  private static final double TINY = 1e-100;

  /**
   * A step changes a positive value by at most this factor, and one that needs no integration by
   * its cube.
   */
  private static final double MAX_FACTOR = 10;

  /** How it is found. */
  public enum Role {
    PARAMETER,
    /** A state at the start of an experiment or of a segment; of a positive one, its logarithm. */
    STATE,
    /** It moves no path, and is fitted anew to each one (variable projection). */
    PROJECTED,
    /** The same for a factor or an offset of a prediction, which steps in its value. */
    SCALING,
    HELD
  }

  static Variable state(double size) {
    return new Variable(FREE, size, Role.STATE);
  }

  static Variable positive(double size) {
    return new Variable(FREE, size, Role.PARAMETER).within(0, Double.POSITIVE_INFINITY);
  }

  Variable as(Role other) {
    return new Variable(declared, size, other);
  }

  Variable within(double lower, double upper) {
    return new Variable(
        new Parameter(
            Math.max(lower, declared.lower()),
            Math.min(upper, declared.upper()),
            declared.prior(),
            declared.start(),
            declared.hasScale()),
        size,
        role);
  }

  Variable withoutPrior() {
    return new Variable(
        new Parameter(
            declared.lower(), declared.upper(), Prior.FLAT, declared.start(), declared.hasScale()),
        size,
        role);
  }

  boolean isProjected() {
    return role == Role.PROJECTED || role == Role.SCALING;
  }

  /** The change that counts as 1 at a value. */
  double unit(double value) {
    return declared.isLogarithmic()
        ? value
        : role == Role.STATE ? size : Math.max(size, Math.abs(value));
  }

  private double margin(double bound) {
    return Double.isFinite(bound)
        ? MARGIN
            * Math.min(
                declared.upper() - declared.lower(),
                declared.isLogarithmic() ? bound : Math.max(size, Math.abs(bound)))
        : 0;
  }

  /** The nearest value within the bounds. */
  double clamped(double value) {
    double lowest = declared.lower() + margin(declared.lower());
    return Samples.clamp(
        value,
        declared.isLogarithmic() ? Math.max(lowest, TINY) : lowest,
        declared.upper() - margin(declared.upper()));
  }

  /** The furthest step down, for the sign -1, or up. */
  double limit(double value, int sign) {
    if (role == Role.HELD) {
      return 0;
    }
    double end =
        declared.isLogarithmic()
            ? clamped(value * Math.pow(MAX_FACTOR, isProjected() ? 3 * sign : sign))
            : clamped(sign * Double.POSITIVE_INFINITY);
    return sign * Math.max(0, sign * stepTo(value, end));
  }

  double stepTo(double value, double other) {
    return declared.isLogarithmic() && role != Role.SCALING
        ? value * Math.log(other / value)
        : other - value;
  }

  double moved(double value, double step) {
    return step == 0
        ? value
        : clamped(
            declared.isLogarithmic() && role != Role.SCALING
                ? value * Math.exp(step / value)
                : value + step);
  }

  /** For a sampler, which needs a coordinate without bounds: the log or the logit. */
  double coordinate(double value) {
    double below = Double.isFinite(declared.lower()) ? Math.log(value - declared.lower()) : 0;
    double above = Double.isFinite(declared.upper()) ? Math.log(declared.upper() - value) : 0;
    return declared.isBounded() ? below - above : value;
  }

  /** A value with its derivative by the coordinate, and the derivative of that one's logarithm. */
  record Mapped(double value, double slope, double bend) {}

  Mapped at(double coordinate) {
    double range = declared.upper() - declared.lower();
    if (Double.isFinite(range)) {
      double share = 1 / (1 + Math.exp(-coordinate));
      return new Mapped(
          declared.lower() + range * share, range * share * (1 - share), 1 - 2 * share);
    }
    if (Double.isFinite(declared.lower())) {
      return new Mapped(declared.lower() + Math.exp(coordinate), Math.exp(coordinate), 1);
    }
    return declared.isBounded()
        ? new Mapped(declared.upper() - Math.exp(-coordinate), Math.exp(-coordinate), -1)
        : new Mapped(coordinate, 1, 0);
  }
}

package io.gradmatch.model;

import io.gradmatch.model.syntax.Expr;
import io.gradmatch.model.syntax.Statement;
import io.gradmatch.model.syntax.StatementParser;
import io.gradmatch.model.syntax.Token;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.Map;

/**
 * What a model says about a parameter.
 *
 * @param start the model's value to search from, else a plain one within the bounds
 * @param hasScale whether the model says how large the parameter is: by a start, a prior or two
 *     bounds
 */
public record Parameter(double lower, double upper, Prior prior, double start, boolean hasScale)
    implements Serializable {
  private static final double TINY = 1e-100;

  /** A prior that depends on other values is kept apart, and only its bound counts here. */
  static Parameter of(Symbols symbols, Statement.Qualifiers qualifiers, boolean dependent) {
    Map<String, Expr> values = qualifiers.values();
    Statement.Distribution written = qualifiers.prior();
    Expr lowest = values.get(StatementParser.LOWER);
    Expr highest = values.get(StatementParser.UPPER);
    double lower = lowest == null ? Double.NEGATIVE_INFINITY : symbols.number(lowest);
    double upper = highest == null ? Double.POSITIVE_INFINITY : symbols.number(highest);
    if (written != null && written.isOfPositive()) {
      lower = Math.max(lower, 0);
    }
    if (highest != null && upper <= lower) {
      throw highest
          .token()
          .error(
              "the upper bound must be above the lower one, "
                  + Words.number(lower)
                  + ". Swap or widen them.");
    }
    boolean linearMode = hasLinearMode(qualifiers, dependent);
    Prior prior = Prior.FLAT;
    if (written != null && written.isUniform()) {
      if (!written.arguments().isEmpty()) {
        lower = Math.max(lower, symbols.number(written.arguments().get(0)));
        upper = Math.min(upper, symbols.number(written.arguments().get(1)));
      }
      if (!(lower < upper)) {
        throw written
            .kind()
            .error("this prior's ends, with the bounds, leave no room. Swap or widen them.");
      }
      prior = Prior.named(written.kind().text(), lower, upper, linearMode);
    } else if (written != null && !dependent) {
      double centre = symbols.number(written.centre());
      prior = Prior.named(written.kind().text(), centre, spread(symbols, written), linearMode);
      if (prior.isSkewed() && centre <= 0) {
        throw written.centre().token().error("the shape must be above 0. Change it.");
      }
    }
    Expr given = values.get(StatementParser.START);
    if (given == null) {
      return new Parameter(
          lower,
          upper,
          prior,
          plainStart(lower, upper, prior),
          !prior.isFlat() || (Double.isFinite(upper - lower) && !spansDecades(lower, upper)));
    }
    double start = symbols.number(given);
    if (start <= lower || start >= upper) {
      throw given
          .token()
          .error("the start must lie strictly inside the bounds. Move it, or leave it out.");
    }
    return new Parameter(lower, upper, prior, start, true);
  }

  private static boolean hasLinearMode(Statement.Qualifiers qualifiers, boolean dependent) {
    Token word = qualifiers.words().get(StatementParser.LINEAR);
    Statement.Distribution written = qualifiers.prior();
    if (word != null && (written == null || dependent || !written.isLogarithmic())) {
      throw word.error(
          "'linear mode' goes with a lognormal, loglaplace or loguniform prior of plain numbers."
              + " Remove it.");
    }
    return word != null;
  }

  static double spread(Symbols symbols, Statement.Distribution distribution) {
    return positive(symbols, distribution.spread());
  }

  static double positive(Symbols symbols, Expr sd) {
    double value = symbols.number(sd);
    if (value <= 0) {
      throw sd.token()
          .error(
              "a standard deviation must be above 0, but this is "
                  + Words.number(value)
                  + ". Change it.");
    }
    return value;
  }

  /** Bounds such as (1e-5, 1e5) only keep a value in range, and say nothing of its size. */
  private static boolean spansDecades(double lower, double upper) {
    return lower > 0 && Double.isFinite(upper) && upper > 100 * lower;
  }

  private static double plainStart(double lower, double upper, Prior prior) {
    if (!prior.isFlat() && prior.median() > lower && prior.median() < upper) {
      return prior.median();
    }
    if (spansDecades(lower, upper)) {
      return Math.sqrt(lower * upper);
    }
    if (Double.isFinite(lower)) {
      return Double.isFinite(upper) ? (lower + upper) / 2 : lower + Math.max(1, Math.abs(lower));
    }
    return Double.isFinite(upper) ? upper - Math.max(1, Math.abs(upper)) : 1;
  }

  /** A value within the bounds, at about this distance from the nearer of zero and the bound. */
  public double ofSize(double size) {
    if (Double.isFinite(upper - lower)) {
      double value = lower >= 0 ? lower + size : upper <= 0 ? upper - size : size;
      return value > lower && value < upper - 0.1 * (upper - lower) ? value : (lower + upper) / 2;
    }
    return Double.isFinite(upper) ? Math.min(upper, 0) - size : Math.max(lower, 0) + size;
  }

  /** The part of the objective that the prior adds. */
  public double cost(double value) {
    return prior.cost(value);
  }

  /** The derivative of {@link #cost}. */
  public double gradient(double value) {
    return prior.gradient(value);
  }

  /** The Gauss-Newton second derivative of {@link #cost}. */
  public double curvature(double value) {
    return prior.curvature(value);
  }

  /** Whether it moves on the log scale, and has its interval there. */
  public boolean isLogarithmic() {
    return lower >= 0;
  }

  public boolean allows(double value) {
    return value > lower && value < upper;
  }

  public boolean isBounded() {
    return Double.isFinite(lower) || Double.isFinite(upper);
  }

  /** The value moved by a step, but by at most nine tenths of the way to a bound. */
  public double moved(double value, double step) {
    double moved = value + Samples.clamp(step, minStep(value), maxStep(value));
    // Rounding must not land it on the bound, where a barrier or a logarithm has no value.
    return moved - lower > TINY && upper - moved > TINY ? moved : value;
  }

  public double minStep(double value) {
    return -0.9 * (value - lower);
  }

  public double maxStep(double value) {
    return 0.9 * (upper - value);
  }

  /** The distance to the nearer bound. */
  public double room(double value) {
    return Math.min(value - lower, upper - value);
  }
}

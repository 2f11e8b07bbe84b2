package io.gradmatch.model.expr;

import org.hipparchus.special.Gamma;

/** The operations of an expression graph, and what each computes. */
public enum Op {
  CONSTANT,
  LOOP,
  TIME,
  STATE,
  PARAMETER,
  INPUT,
  /** 1 while the system settles before an experiment, and else 0. */
  SETTLING,
  ADD,
  SUBTRACT,
  MULTIPLY,
  DIVIDE,
  NEGATE,
  POWER,
  EXP,
  LOG,
  LOG10,
  SQRT,
  SIN,
  COS,
  TAN,
  TANH,
  ASIN,
  ACOS,
  ATAN,
  SINH,
  COSH,
  FLOOR,
  CEIL,
  FACTORIAL,
  ABS,
  MIN,
  MAX,
  LESS,
  AT_MOST,
  EQUAL,
  /** b where a is not 0, and else 0 even if b has no value. */
  WHERE,
  /** The cubic B-spline that is centred at 0. */
  SPLINE,
  /** A function of a table's row. Only a graph can compute it. */
  LOOKUP,
  // The rest occur only in derivatives.
  SIGN,
  IS_LESS,
  POWER_BY_BASE,
  POWER_BY_EXPONENT;

  /**
   * Roots and fractional powers read a negative base as zero: an estimated path dips below zero
   * where the true one only comes near it.
   */
  public double apply(double a, double b) {
    return switch (this) {
      case ADD -> a + b;
      case SUBTRACT -> a - b;
      case MULTIPLY -> a * b;
      case DIVIDE -> a / b;
      case NEGATE -> -a;
      case POWER -> Math.pow(isWhole(b) ? a : Math.max(a, 0), b);
      case EXP -> Math.exp(a);
      case LOG -> Math.log(a);
      case LOG10 -> Math.log10(a);
      case SQRT -> Math.sqrt(Math.max(a, 0));
      case SIN -> Math.sin(a);
      case COS -> Math.cos(a);
      case TAN -> Math.tan(a);
      case TANH -> tanh(a);
      case ASIN -> Math.asin(a);
      case ACOS -> Math.acos(a);
      case ATAN -> Math.atan(a);
      case SINH -> Math.sinh(a);
      case COSH -> Math.cosh(a);
      case FLOOR -> Math.floor(a);
      case CEIL -> Math.ceil(a);
      case FACTORIAL -> isWhole(a) && a >= 0 ? Math.rint(Gamma.gamma(a + 1)) : Double.NaN;
      case ABS -> Math.abs(a);
      case MIN -> Math.min(a, b);
      case MAX -> Math.max(a, b);
      case SIGN -> Math.signum(a);
      case LESS, IS_LESS -> a < b ? 1 : 0;
      case AT_MOST -> a <= b ? 1 : 0;
      case EQUAL -> a == b ? 1 : 0;
      case WHERE -> a == 0 ? 0 : b;
      case SPLINE -> spline(Math.abs(a));
      case POWER_BY_BASE -> b != 0 && (a > 0 || isWhole(b)) ? b * Math.pow(a, b - 1) : 0;
      case POWER_BY_EXPONENT -> a > 0 ? Math.pow(a, b) * Math.log(a) : 0;
      case CONSTANT, LOOP, TIME, STATE, PARAMETER, INPUT, SETTLING, LOOKUP ->
          throw new IllegalStateException(this + " is a leaf");
    };
  }

  public static boolean isWhole(double value) {
    return value == Math.rint(value);
  }

  private static double spline(double distance) {
    double outer = Math.max(0, 2 - distance);
    double inner = Math.max(0, 1 - distance);
    return (outer * outer * outer - 4 * inner * inner * inner) / 6;
  }

  /** Whether its value jumps, and is constant between the jumps. */
  public boolean isSwitch() {
    return isComparison() || this == FLOOR || this == CEIL;
  }

  public boolean isComparison() {
    return this == LESS || this == AT_MOST || this == EQUAL;
  }

  /**
   * The library's takes several times as long as exp, and is needed only where digits would cancel.
   */
  private static double tanh(double x) {
    if (Math.abs(x) < 0.1) {
      return Math.tanh(x);
    }
    double decay = Math.exp(-2 * Math.abs(x));
    return Math.copySign((1 - decay) / (1 + decay), x);
  }
}

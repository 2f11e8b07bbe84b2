package io.gradmatch.gp;

import java.util.Locale;

/**
 * The covariance of a state with itself over time, at unit variance, with the derivatives that
 * gradient matching needs. Time is counted from the first point of the grid.
 */
public enum Kernel {
  MATERN52(24, 100) {
    @Override
    double at(Part part, double s, double t, double length, double offset) {
      double a = Math.sqrt(5) / length;
      double r = a * Math.abs(s - t);
      return Math.exp(-r)
          * switch (part) {
            case VALUE -> 1 + r + r * r / 3;
            case DERIVATIVE -> -a * a * (s - t) * (1 + r) / 3;
            case BOTH_DERIVATIVES -> a * a * (1 + r - r * r) / 3;
          };
    }
  },
  MATERN72(40, 30) {
    @Override
    double at(Part part, double s, double t, double length, double offset) {
      double a = Math.sqrt(7) / length;
      double r = a * Math.abs(s - t);
      return Math.exp(-r)
          / 15
          * switch (part) {
            case VALUE -> 15 + r * (15 + r * (6 + r));
            case DERIVATIVE -> -a * a * (s - t) * (3 + r * (3 + r));
            case BOTH_DERIVATIVES -> a * a * (3 + r * (3 - r * r));
          };
    }
  },
  RBF(0, 0) {
    @Override
    double at(Part part, double s, double t, double length, double offset) {
      double r = (s - t) / length;
      return Math.exp(-r * r / 2)
          * switch (part) {
            case VALUE -> 1;
            case DERIVATIVE -> -r / length;
            case BOTH_DERIVATIVES -> (1 - r * r) / (length * length);
          };
    }
  },
  /** asin((a + b s t) / √((1 + a + b s²)(1 + a + b t²))), with a the offset and b = 1 / length². */
  SIGMOID(0, 0) {
    @Override
    double at(Part part, double s, double t, double length, double offset) {
      double x = s / length;
      double y = t / length;
      double p = 1 + offset + x * x;
      double n = offset + x * y;
      // The product under the root less n², without the cancellation.
      double gap = 1 + 2 * offset + x * x + y * y + offset * (x - y) * (x - y);
      return switch (part) {
        case VALUE -> Math.atan2(n, Math.sqrt(gap));
        case DERIVATIVE -> (y + offset * (y - x)) / (p * Math.sqrt(gap) * length);
        case BOTH_DERIVATIVES ->
            ((1 + offset) * gap - Math.pow(y + offset * (y - x), 2))
                / (p * gap * Math.sqrt(gap) * length * length);
      };
    }
  };

  /** Cov(x(s), x(t)), Cov(x'(s), x(t)) and Cov(x'(s), x'(t)). */
  enum Part {
    VALUE,
    DERIVATIVE,
    BOTH_DERIVATIVES
  }

  private final int memory;
  private final int finest;

  Kernel(int memory, int finest) {
    this.memory = memory;
    this.finest = finest;
  }

  abstract double at(Part part, double s, double t, double length, double offset);

  /** Whether the inverse covariance is a band, so that long series take linear time. */
  public boolean isBanded() {
    return memory > 0;
  }

  /** Points this far apart on a grid are independent, given those between. */
  int memory() {
    return memory;
  }

  /** The most grid points in a length scale at which rounding leaves the band intact. */
  int finest() {
    return finest;
  }

  /** The share of the variance that is added to the diagonal, so that it can be factored. */
  double jitter() {
    return isBanded() ? 1e-12 : 1e-6;
  }

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}

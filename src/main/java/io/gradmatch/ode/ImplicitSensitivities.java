package io.gradmatch.ode;

import io.gradmatch.linalg.SparseLu;
import io.gradmatch.linalg.Vectors;

/**
 * The sensitivities along the steps of an implicit method. Their equations are linear, so the
 * backward differentiation formula on the last few points gives them by one sparse solve.
 */
final class ImplicitSensitivities {
  /** The factors lack the global sums, which so many rounds make up for. */
  private static final int ROUNDS_WITH_SUMS = 4;

  private final SensitivitySystem system;
  private final double[] slopes;

  /** The last points, the latest first. Each has room for the states before its sensitivities. */
  private final double[][] points;

  private final double[] times;
  private final double[] weights;
  private int order;

  ImplicitSensitivities(SensitivitySystem system, int maxOrder, double time, double[] start) {
    this.system = system;
    slopes = new double[system.states()];
    points = new double[maxOrder + 1][start.length];
    times = new double[maxOrder + 1];
    weights = new double[maxOrder + 1];
    System.arraycopy(start, 0, points[0], 0, start.length);
    times[0] = time;
  }

  /** Follows a step of the states. Its order must not exceed the number of steps so far. */
  void advance(double time, double[] states, int stepOrder) {
    order = stepOrder;
    double[] next = points[points.length - 1];
    System.arraycopy(points, 0, points, 1, points.length - 1);
    System.arraycopy(times, 0, times, 1, times.length - 1);
    points[0] = next;
    times[0] = time;
    double leading = 0;
    for (int j = 1; j <= order; j++) {
      leading += 1 / (time - times[j]);
    }
    for (int j = 1; j <= order; j++) {
      weights[j] = lagrange(j, 1, time) / ((time - times[j]) * leading);
    }
    SparseJacobian jacobian = system.jacobian(time, states, slopes);
    SparseLu factors = jacobian.factor(1 / leading, true);
    boolean sums = !system.dynamics().model().totals().isEmpty();
    for (int round = 0; round < (sums ? ROUNDS_WITH_SUMS : 1); round++) {
      double[] guess = round == 0 ? points[1] : next.clone();
      combine(1, next);
      system.addForcing(1 / leading, guess, next);
      factors.solve(next, system.states(), system.directions());
      system.addWork(
          jacobian.flops() / 2 + next.length * (1 + jacobian.entries() / (8.0 * states.length)));
    }
  }

  /**
   * The polynomial through the points from {@code first} on that is 1 at point j and 0 at the
   * others.
   */
  private double lagrange(int j, int first, double when) {
    double above = 1;
    for (int m = first; m <= order; m++) {
      above *= m == j ? 1 : (when - times[m]) / (times[j] - times[m]);
    }
    return above;
  }

  /** The weighted sum of the points from {@code first} on. */
  private void combine(int first, double[] sum) {
    Vectors.fill(sum.length, 0, sum);
    for (int j = first; j <= order; j += 3) {
      int second = Math.min(j + 1, order);
      int third = Math.min(j + 2, order);
      Vectors.combine(
          1,
          sum,
          weights[j],
          points[j],
          second > j ? weights[second] : 0,
          points[second],
          third > second ? weights[third] : 0,
          points[third]);
    }
  }

  /** At a time within the last step. The room for the states holds no values. */
  double[] at(double when) {
    for (int j = 0; j <= order; j++) {
      weights[j] = lagrange(j, 0, when);
    }
    double[] y = new double[points[0].length];
    combine(0, y);
    return y;
  }
}

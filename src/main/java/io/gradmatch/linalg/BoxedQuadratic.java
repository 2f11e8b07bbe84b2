package io.gradmatch.linalg;

import java.util.Arrays;
import java.util.stream.IntStream;

/** Minimises gᵀd + ½ dᵀHd within a box around zero, by an active set. H is positive definite. */
public final class BoxedQuadratic {
  private final double[] hessian;
  private final double[] gradient;
  private final double[] low;
  private final double[] high;
  private final int n;
  private final double[] point;
  private final boolean[] held;

  public BoxedQuadratic(double[] hessian, double[] gradient, double[] low, double[] high) {
    this.hessian = hessian;
    this.gradient = gradient;
    this.low = low;
    this.high = high;
    n = gradient.length;
    point = new double[n];
    held = new boolean[n];
  }

  public double[] minimize() {
    // Every round lowers the cost, so stopping early still gives a step downhill.
    for (int round = 0; round < 10 + 4 * n; round++) {
      if (!advanceToBound() && !release()) {
        break;
      }
    }
    return point;
  }

  private double[] derivative() {
    double[] derivative = Dense.apply(n, hessian, point);
    Vectors.addScaled(1, gradient, derivative);
    return derivative;
  }

  /** Takes the Newton step of the free variables, and says whether a bound cut it short. */
  private boolean advanceToBound() {
    int[] free = IntStream.range(0, n).filter(i -> !held[i]).toArray();
    int m = free.length;
    double[] derivative = derivative();
    double[] part = new double[m * m];
    double[] step = new double[m];
    Arrays.setAll(part, i -> hessian[free[i % m] + free[i / m] * n]);
    Arrays.setAll(step, i -> -derivative[free[i]]);
    if (!Dense.cholesky(m, part)) {
      return false;
    }
    Dense.solve(m, part, step);
    double length = 1;
    int blocking = -1;
    for (int i = 0; i < m; i++) {
      double room = ((step[i] < 0 ? low : high)[free[i]] - point[free[i]]) / step[i];
      if (step[i] != 0 && room < length) {
        length = Math.max(room, 0);
        blocking = i;
      }
    }
    for (int i = 0; i < m; i++) {
      point[free[i]] += length * step[i];
    }
    if (blocking >= 0) {
      held[free[blocking]] = true;
      point[free[blocking]] = (step[blocking] < 0 ? low : high)[free[blocking]];
    }
    return blocking >= 0;
  }

  /** Frees the held variable that pulls hardest away from its bound, if there is one. */
  private boolean release() {
    double[] derivative = derivative();
    int best = -1;
    for (int i = 0; i < n; i++) {
      boolean inwards = held[i] && (derivative[i] < 0 ? point[i] < high[i] : point[i] > low[i]);
      if (inwards && Math.abs(derivative[i]) > (best < 0 ? 1e-12 : Math.abs(derivative[best]))) {
        best = i;
      }
    }
    if (best >= 0) {
      held[best] = false;
    }
    return best >= 0;
  }
}

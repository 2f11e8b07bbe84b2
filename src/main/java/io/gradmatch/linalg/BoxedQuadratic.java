package io.gradmatch.linalg;

import java.util.Arrays;
import java.util.Optional;

/** Minimises gᵀd + ½ dᵀHd within a box around zero, by an active set. H is positive definite. */
public final class BoxedQuadratic {
  private static final int MAX_ROUNDS = 40;

  private final ArrowMatrix hessian;
  private final double[] gradient;
  private final double[] low;
  private final double[] high;
  private final int n;
  private final double[] point;
  private final boolean[] held;

  public BoxedQuadratic(ArrowMatrix hessian, double[] gradient, double[] low, double[] high) {
    this.hessian = hessian;
    this.gradient = gradient;
    this.low = low;
    this.high = high;
    n = gradient.length;
    point = new double[n];
    held = new boolean[n];
    for (int i = 0; i < n; i++) {
      held[i] = low[i] == high[i];
    }
  }

  public double[] minimize() {
    // Every round lowers the cost, so stopping early still gives a step downhill.
    for (int round = 0; round < MAX_ROUNDS; round++) {
      if (!advanceToBound() && !release()) {
        break;
      }
    }
    return point;
  }

  private double[] derivative() {
    double[] derivative = hessian.apply(point);
    Vectors.addScaled(1, gradient, derivative);
    return derivative;
  }

  /** Takes the Newton step of the free variables, and says whether a bound cut it short. */
  private boolean advanceToBound() {
    ArrowMatrix part = hessian.copy();
    part.decouple(held);
    Optional<ArrowCholesky> factor = ArrowCholesky.inPlace(part);
    if (factor.isEmpty()) {
      return false;
    }
    double[] downhill = derivative();
    Arrays.setAll(downhill, i -> held[i] ? 0 : -downhill[i]);
    double[] step = factor.get().solve(downhill);
    double first = 1;
    for (int i = 0; i < n; i++) {
      first = Math.min(first, room(i, step));
    }
    // A projected search can meet many bounds in one round, where the plain step meets only one.
    double length = 1;
    double plain = first < 1 ? cost(projected(step, first)) : 0;
    while (length > first && !(cost(projected(step, length)) < plain)) {
      length = length > 1e-3 ? Math.max(first, length / 4) : first;
    }
    double[] reached = projected(step, length);
    for (int i = 0; i < n && first < 1; i++) {
      held[i] |= room(i, step) <= length;
    }
    System.arraycopy(reached, 0, point, 0, n);
    return first < 1;
  }

  /** The length along a step at which a variable meets its bound. */
  private double room(int i, double[] step) {
    return step[i] == 0
        ? Double.POSITIVE_INFINITY
        : Math.max(0, ((step[i] < 0 ? low : high)[i] - point[i]) / step[i]);
  }

  private double[] projected(double[] step, double length) {
    double[] out = new double[n];
    Arrays.setAll(
        out,
        i -> room(i, step) <= length ? (step[i] < 0 ? low : high)[i] : point[i] + length * step[i]);
    return out;
  }

  private double cost(double[] at) {
    return Vectors.dot(gradient, at) + 0.5 * Vectors.dot(at, hessian.apply(at));
  }

  /** Frees the held variables that pull away from their bounds, and says whether there are any. */
  private boolean release() {
    double[] derivative = derivative();
    boolean any = false;
    for (int i = 0; i < n; i++) {
      if (held[i]
          && Math.abs(derivative[i]) > 1e-12
          && (derivative[i] < 0 ? point[i] < high[i] : point[i] > low[i])) {
        held[i] = false;
        any = true;
      }
    }
    return any;
  }
}

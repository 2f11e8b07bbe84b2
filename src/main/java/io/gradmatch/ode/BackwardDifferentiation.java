package io.gradmatch.ode;

import io.gradmatch.linalg.SparseLu;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;

/**
 * The numerical differentiation formulas of orders 1 to 5 (Shampine and Reichelt, 1997), for stiff
 * systems. The history is a table of backward differences at equal steps, which is interpolated
 * when the step changes. Newton's method finds the states; the sensitivities obey linear equations,
 * and follow from the same sparse factors.
 */
final class BackwardDifferentiation implements Stepper {
  private static final int MAX_ORDER = 5;
  private static final int MAX_NEWTON = 4;
  private static final double[] KAPPA = {0, -0.185, -1.0 / 9, -0.0823, -0.0415, 0, 0};

  /** Local errors add up over many short steps, so each gets this share of the tolerance. */
  private static final double LOCAL_SHARE = 0.1;

  private static final double SAFETY = 0.85;
  private static final double MIN_FACTOR = 0.2;
  private static final double MAX_FACTOR = 10;

  private final SensitivitySystem system;
  private final int n;
  private final double relative;
  private final double[] scales;
  private final double longestStep;
  private double[][] differences;
  private double time;
  private double step;
  private int order = 1;
  private int equalSteps;

  /** Starts at a point with order 1. The Jacobian must be one that can be factored. */
  BackwardDifferentiation(
      SensitivitySystem system,
      Integrator.Accuracy accuracy,
      double longestStep,
      double time,
      double[] start) {
    this.system = system;
    this.longestStep = longestStep;
    this.time = time;
    n = system.states();
    relative = LOCAL_SHARE * accuracy.relative();
    scales = accuracy.scales();
    differences = new double[MAX_ORDER + 3][start.length];
    differences[0] = start.clone();
    double[] derivatives = system.derivatives(time, start);
    step =
        Math.min(
            Math.sqrt(relative) * longestStep,
            1 / (Math.sqrt(relative) * norm(derivatives, start)));
    differences[1] = Vectors.scaled(step, derivatives);
  }

  @Override
  public double time() {
    return time;
  }

  @Override
  public double[] at(double when) {
    double[] y = differences[0].clone();
    double weight = 1;
    for (int k = 0; k < order && when != time; k++) {
      weight *= ((when - time) / step + k) / (k + 1);
      Vectors.addScaled(weight, differences[k + 1], y);
    }
    return y;
  }

  @Override
  public boolean advance(double stop) {
    if (equalSteps > order) {
      chooseOrder();
    }
    while (time + step > time && step > 1e-20 * longestStep) {
      boolean last = time + step >= stop - Math.ulp(stop);
      if (last) {
        rescale((stop - time) / step);
      }
      double next = last ? stop : time + step;
      double error = attempt(next);
      if (error <= 1) {
        time = next;
        equalSteps++;
        return norm(differences[0], new double[n]) < 1e70;
      }
      rescale(
          Double.isNaN(error)
              ? MIN_FACTOR
              : Math.max(MIN_FACTOR, SAFETY * Math.pow(error, -1.0 / (order + 1))));
    }
    return false;
  }

  private static double harmonic(int order) {
    double sum = 0;
    for (int k = 1; k <= order; k++) {
      sum += 1.0 / k;
    }
    return sum;
  }

  private static double errorConstant(int order) {
    return KAPPA[order] * harmonic(order) + 1.0 / (order + 1);
  }

  /**
   * Solves c f(y) = ψ + d for the correction d of the predicted y. Returns the error over the
   * tolerance, or NaN if Newton's method fails. The history takes a step that passes.
   */
  private double attempt(double next) {
    double alpha = (1 - KAPPA[order]) * harmonic(order);
    double[] y = differences[0].clone();
    double[] psi = new double[y.length];
    for (int k = 1; k <= order; k++) {
      Vectors.addScaled(1, differences[k], y);
      Vectors.addScaled(harmonic(k) / alpha, differences[k], psi);
    }
    double c = step / alpha;
    double[] states = Arrays.copyOf(y, n);
    double[] change = new double[n];
    SparseJacobian jacobian = system.jacobian(next, states, change);
    SparseLu factors = jacobian.factor(c);
    system.addWork(jacobian.flops() / 4 + 2.0 * y.length);
    double[] correction = new double[y.length];
    for (int iteration = 1; ; iteration++) {
      for (int k = 0; k < n; k++) {
        change[k] = c * change[k] - psi[k] - correction[k];
      }
      factors.solve(change, 0, 1);
      Vectors.addScaled(1, change, correction);
      Vectors.addScaled(1, change, states);
      if (iteration > 1 && norm(change, states) < LOCAL_SHARE) {
        break;
      }
      if (iteration == MAX_NEWTON) {
        return Double.NaN;
      }
      change = system.derivatives(next, states);
    }
    double error = errorConstant(order) * norm(correction, states);
    if (error <= 1) {
      System.arraycopy(states, 0, y, 0, n);
      correctSensitivities(next, c, factors, y, psi, correction);
      accept(correction);
    }
    return error;
  }

  /** One solve is exact, unless the factors lack the global sums. */
  private void correctSensitivities(
      double next, double c, SparseLu factors, double[] y, double[] psi, double[] correction) {
    int solves = y.length == n ? 0 : system.dynamics().totals().isEmpty() ? 1 : MAX_NEWTON;
    for (int solve = 0; solve < solves; solve++) {
      double[] change = system.derivatives(next, y);
      for (int i = 0; i < change.length; i++) {
        change[i] = c * change[i] - psi[i] - correction[i];
      }
      Vectors.fill(n, 0, change);
      factors.solve(change, n, system.directions());
      Vectors.addScaled(1, change, correction);
      Vectors.addScaled(1, change, y);
    }
  }

  private void accept(double[] correction) {
    Vectors.sum(correction.length, correction, -1, differences[order + 1], differences[order + 2]);
    differences[order + 1] = correction;
    for (int k = order; k >= 0; k--) {
      Vectors.addScaled(1, differences[k + 1], differences[k]);
    }
  }

  /** Of this order and its two neighbours, takes the one that allows the longest step. */
  private void chooseOrder() {
    int best = order;
    double longest = 0;
    for (int other = Math.max(1, order - 1); other <= Math.min(MAX_ORDER, order + 1); other++) {
      double factor =
          Math.pow(
              errorConstant(other) * norm(differences[other + 1], differences[0]),
              -1.0 / (other + 1));
      if (factor > longest) {
        longest = factor;
        best = other;
      }
    }
    order = best;
    rescale(Math.min(Math.min(MAX_FACTOR, SAFETY * longest), longestStep / step));
  }

  /** Turns the differences into those of the same polynomial at another step. */
  private void rescale(double factor) {
    double[][] scaled = differences.clone();
    // Row i holds the weights of the old differences in the value i new steps back.
    double[][] weights = new double[order + 1][order + 1];
    for (int i = 0; i <= order; i++) {
      weights[i][0] = 1;
      for (int k = 1; k <= order; k++) {
        weights[i][k] = weights[i][k - 1] * (k - 1 - factor * i) / k;
      }
    }
    for (int j = 1; j <= order; j++) {
      for (int i = 0; i <= order - j; i++) {
        Vectors.addScaled(-1, weights[i + 1], weights[i]);
      }
      scaled[j] = new double[differences[0].length];
      for (int k = j; k <= order; k++) {
        Vectors.addScaled(weights[0][k], differences[k], scaled[j]);
      }
    }
    differences = scaled;
    step *= factor;
    equalSteps = 0;
  }

  /** The root mean square of the states' part of a vector, over their tolerances at y. */
  private double norm(double[] vector, double[] y) {
    double sum = 0;
    for (int k = 0; k < n; k++) {
      double share = vector[k] / (scales[k] + Math.abs(y[k]));
      sum += share * share;
    }
    return Math.sqrt(sum / n) / relative;
  }
}

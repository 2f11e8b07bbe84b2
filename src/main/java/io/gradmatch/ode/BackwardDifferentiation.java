package io.gradmatch.ode;

import io.gradmatch.linalg.SparseLu;
import io.gradmatch.linalg.Vectors;
import org.jspecify.annotations.Nullable;

/**
 * The numerical differentiation formulas of orders 1 to 5 (Shampine and Reichelt, 1997), for stiff
 * systems. The history is a table of backward differences at equal steps, which is interpolated
 * when the step changes. Newton's method keeps its sparse factors while the step stays.
 */
final class BackwardDifferentiation implements Stepper {
  private static final int MAX_ORDER = 5;
  private static final int MAX_NEWTON = 4;
  private static final double[] KAPPA = {0, -0.185, -1.0 / 9, -0.0823, -0.0415, 0, 0};
  private static final double[] HARMONIC = {0, 1, 1.5, 11.0 / 6, 25.0 / 12, 137.0 / 60, 2.45};

  /** Local errors add up over many short steps, so each gets this share of the tolerance. */
  private static final double LOCAL_SHARE = 0.1;

  /** Newton's method may leave this share of that. */
  private static final double NEWTON_SHARE = 0.2;

  /** Below this share of its peak, a decaying state is no longer followed to its last digits. */
  private static final double SHARE_OF_PEAK = 1e-4;

  private static final double SAFETY = 0.85;
  private static final double MIN_FACTOR = 0.2;
  private static final double MAX_FACTOR = 10;

  private final SensitivitySystem system;
  private final @Nullable ImplicitSensitivities sensitivities;
  private final int n;
  private final double relative;
  private final double[] scales;
  private final double longestStep;
  private final double[][] differences;
  private final double[][] weights = new double[MAX_ORDER + 1][MAX_ORDER + 1];

  /** One over each state's tolerance in this step. */
  private final double[] precisions;

  private final double[] states;
  private final double[] psi;
  private final double[] correction;
  private final double[] change;

  /** Null once the step has changed. */
  private @Nullable SparseLu factors;

  /** By how much an iteration with these factors has shrunk the change. */
  private double contraction;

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
    sensitivities =
        start.length == n ? null : new ImplicitSensitivities(system, MAX_ORDER, time, start);
    relative = LOCAL_SHARE * accuracy.relative();
    scales = accuracy.scales().clone();
    differences = new double[MAX_ORDER + 3][n];
    precisions = new double[n];
    states = new double[n];
    psi = new double[n];
    correction = new double[n];
    change = new double[n];
    System.arraycopy(start, 0, differences[0], 0, n);
    weigh(start);
    system.derivatives(time, start, change);
    step = Math.min(Math.sqrt(relative) * longestStep, 1 / (Math.sqrt(relative) * norm(change)));
    step = Math.max(step, 16 * Math.ulp(time));
    Vectors.addScaled(step, change, differences[1]);
  }

  @Override
  public double time() {
    return time;
  }

  @Override
  public double[] at(double when) {
    double[] y = sensitivities == null ? new double[n] : sensitivities.at(when);
    System.arraycopy(statesAt(when), 0, y, 0, n);
    return y;
  }

  @Override
  public double[] statesAt(double when) {
    System.arraycopy(differences[0], 0, states, 0, n);
    double weight = 1;
    for (int k = 0; k < order && when != time; k++) {
      weight *= ((when - time) / step + k) / (k + 1);
      Vectors.addScaled(weight, differences[k + 1], states);
    }
    return states;
  }

  @Override
  public boolean advance(double stop) {
    if (equalSteps > order) {
      chooseOrder();
    }
    while (time + step > time && step > 1e-25 * longestStep) {
      boolean last = time + step >= stop - Math.ulp(stop);
      if (last) {
        rescale((stop - time) / step);
      }
      double next = last ? stop : time + step;
      boolean fresh = factors == null;
      double error = attempt(next);
      if (error <= 1) {
        accept(next);
        return Vectors.dot(states, states) < 1e120;
      }
      if (Double.isNaN(error) && !fresh) {
        factors = null;
      } else {
        rescale(
            Double.isNaN(error)
                ? MIN_FACTOR
                : Math.max(MIN_FACTOR, SAFETY * Math.pow(error, -1.0 / (order + 1))));
      }
    }
    return false;
  }

  private static double errorConstant(int order) {
    return KAPPA[order] * HARMONIC[order] + 1.0 / (order + 1);
  }

  /**
   * Solves c f(y) = ψ + d for the correction d of the predicted y. Returns the error over the
   * tolerance, or NaN if Newton's method fails.
   */
  private double attempt(double next) {
    double alpha = (1 - KAPPA[order]) * HARMONIC[order];
    double c = step / alpha;
    predict(alpha);
    SparseLu used = factors;
    if (used == null) {
      SparseJacobian jacobian = system.jacobian(next, states, change);
      used = jacobian.factor(c, false);
      system.addWork(jacobian.flops() / 2);
      factors = used;
      contraction = 1;
    } else {
      system.derivatives(next, states, change);
    }
    double before = Double.NaN;
    for (int iteration = 1; ; iteration++) {
      double size = correct(c, used);
      contraction =
          iteration == 1 ? contraction : Math.max(MIN_FACTOR * contraction, size / before);
      if (size * Math.min(1, contraction) < NEWTON_SHARE) {
        return errorConstant(order) * norm(correction);
      }
      if (iteration == MAX_NEWTON || Double.isNaN(size) || size > 2 * before) {
        return Double.NaN;
      }
      before = size;
      system.derivatives(next, states, change);
    }
  }

  private void predict(double alpha) {
    for (int i = 0; i < n; i++) {
      double value = differences[0][i];
      double sum = 0;
      for (int k = 1; k != order + 1; k++) {
        value += differences[k][i];
        sum += HARMONIC[k] * differences[k][i];
      }
      states[i] = value;
      psi[i] = sum / alpha;
      correction[i] = 0;
    }
    weigh(states);
  }

  /** One iteration from the derivatives in {@code change}. Returns its size. */
  private double correct(double c, SparseLu used) {
    for (int i = 0; i < n; i++) {
      change[i] = c * change[i] - psi[i] - correction[i];
    }
    used.solve(change);
    for (int i = 0; i < n; i++) {
      correction[i] += change[i];
      states[i] += change[i];
    }
    system.addWork(SensitivitySystem.OVERHEAD + 6.0 * n);
    return norm(change);
  }

  private void accept(double next) {
    for (int i = 0; i < n; i++) {
      double sum = correction[i];
      differences[order + 2][i] = sum - differences[order + 1][i];
      differences[order + 1][i] = sum;
      double share = SHARE_OF_PEAK * Math.abs(states[i]);
      scales[i] = share > scales[i] ? share : scales[i];
      for (int k = order; k != -1; k--) {
        sum += differences[k][i];
        differences[k][i] = sum;
      }
    }
    time = next;
    equalSteps++;
    system.addWork(4 * SensitivitySystem.OVERHEAD);
    if (sensitivities != null) {
      sensitivities.advance(time, states, order);
    }
  }

  /** Of this order and its two neighbours, takes the one that allows the longest step. */
  private void chooseOrder() {
    int best = order;
    double longest = 0;
    for (int other = Math.max(1, order - 1); other <= Math.min(MAX_ORDER, order + 1); other++) {
      double factor =
          Math.pow(errorConstant(other) * norm(differences[other + 1]), -1.0 / (other + 1));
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
    // Row i holds the weights of the old differences in the value i new steps back.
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
      for (int i = 0; i < n; i++) {
        double sum = 0;
        for (int k = j; k != order + 1; k++) {
          sum += weights[0][k] * differences[k][i];
        }
        differences[j][i] = sum;
      }
    }
    step *= factor;
    equalSteps = 0;
    factors = null;
  }

  private void weigh(double[] y) {
    for (int i = 0; i < n; i++) {
      precisions[i] = 1 / (relative * (scales[i] + Math.abs(y[i])));
    }
  }

  /** The root mean square of a vector over the tolerances. */
  private double norm(double[] vector) {
    double sum = 0;
    for (int i = 0; i < n; i++) {
      double share = vector[i] * precisions[i];
      sum += share * share;
    }
    return Math.sqrt(sum / n);
  }
}

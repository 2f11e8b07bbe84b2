package io.gradmatch.inference.smoother;

import io.gradmatch.linalg.Matrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.Collections;
import java.util.Optional;
import java.util.SplittableRandom;
import org.hipparchus.stat.StatUtils;

/**
 * All lanes in the same steps, so that differences between them are smooth. It is Dormand-Prince
 * 5(4) until stability sets the step, and then the extrapolated linearly implicit Euler method.
 */
final class SteppedFlow implements LaneFlow {

  private static final double[] NODES = {0, 0.2, 0.3, 0.8, 8 / 9.0, 1, 1};
  private static final double[][] STAGES = {
    {},
    {0.2},
    {3 / 40.0, 9 / 40.0},
    {44 / 45.0, -56 / 15.0, 32 / 9.0},
    {19372 / 6561.0, -25360 / 2187.0, 64448 / 6561.0, -212 / 729.0},
    {9017 / 3168.0, -355 / 33.0, 46732 / 5247.0, 49 / 176.0, -5103 / 18656.0},
    {35 / 384.0, 0, 500 / 1113.0, 125 / 192.0, -2187 / 6784.0, 11 / 84.0}
  };
  private static final double[] ERROR = {
    71 / 57600.0, 0, -71 / 16695.0, 71 / 1920.0, -17253 / 339200.0, 22 / 525.0, -1 / 40.0
  };

  /**
   * The weights of Euler's method in one to four steps for order 4, and their excess over order 3.
   */
  private static final double[] EXTRAPOLATED = {-1 / 6.0, 4, -13.5, 32 / 3.0};

  private static final double[] EXCESS = {-1 / 6.0, 2, -4.5, 8 / 3.0};

  /** An implicit step costs about so many explicit ones. */
  private static final int STIFF_STEPS = 40;

  private static final int MAX_STEPS = 2000;

  /** The error is read on so many lanes. */
  private static final int WATCHED = 4;

  /** No error estimate shows a switch that turns twice within a step. */
  private static final int STEPS_WITH_SWITCHES = 8;

  private final Scene scene;
  private final WindowEquations equations;
  private final double[] breaks;

  /** Each has a row for each lane. */
  private Matrix y = new Matrix(0, 0);

  /** By equation, the largest error of a step on the watched lanes. */
  private final double[] errors;

  private double[][] slopes = {};

  /** Where the equations read the states, and a step leaves its result. */
  private double[] next = {};

  private double wanted = Double.POSITIVE_INFINITY;
  private boolean stiff;

  SteppedFlow(Scene scene, WindowEquations equations) {
    this.scene = scene;
    this.equations = equations;
    breaks = equations.breaks();
    errors = new double[equations.size()];
  }

  @Override
  public Optional<Matrix> advance(double from, double to, Lanes lanes, double[] tolerances) {
    if (y.rows() != lanes.count()) {
      y = new Matrix(lanes.count(), equations.size());

      slopes = new double[NODES.length][y.values().length];
    }
    int states = scene.window.states * lanes.count();
    System.arraycopy(lanes.variables().values(), 0, y.values(), 0, states);
    Arrays.fill(y.values(), states, y.values().length, 0);
    next = equations.hold(lanes);
    double longest = (to - from) / (scene.model.hasSwitches() ? STEPS_WITH_SWITCHES : 1);
    boolean hasSlope = false;
    double time = from;
    for (int steps = 0; time < to; steps++) {
      int found = Arrays.binarySearch(breaks, time);
      int coming = found >= 0 ? found + 1 : -found - 1;
      double stop = coming < breaks.length ? Math.min(to, breaks[coming]) : to;
      double count = Math.max(1, Math.ceil((stop - time) / Math.min(wanted, longest) - 1e-6));
      double step = (stop - time) / count;
      if (stiff) {
        implicitStep(time, step, lanes);
      } else {
        explicitStep(time, step, hasSlope);
      }
      double excess = excess(tolerances, step);
      if (steps > MAX_STEPS || (!(excess <= 1) && step < 1e-9 * (to - from))) {
        wanted = Double.POSITIVE_INFINITY;
        stiff = false;
        return Optional.empty();
      }
      double factor =
          Double.isNaN(excess) ? 0.2 : Samples.clamp(0.9 * Math.pow(excess, -0.2), 0.2, 4);
      wanted = factor > 1 && count == 1 ? Math.max(wanted, factor * step) : factor * step;
      hasSlope = !(excess <= 1) || count > 1;
      if (excess <= 1) {
        System.arraycopy(next, 0, y.values(), 0, y.values().length);
        time = count == 1 ? stop : time + step;
        stiff |=
            steps > STIFF_STEPS / 4 && count > STIFF_STEPS && step * fastestRate(time, lanes) > 2;
        Collections.swap(Arrays.asList(slopes), 0, NODES.length - 1);
      }
    }
    return Optional.of(y);
  }

  /** The largest error, in tolerances. */
  private double excess(double[] tolerances, double step) {
    double worst = 0;
    for (int k = 0; k < y.columns(); k++) {
      double tolerance =
          k < tolerances.length
              ? tolerances[k]
              : 1e-3 * (largest(next, k) + step * largest(slopes[0], k)) + Double.MIN_NORMAL;
      worst = Math.max(worst, errors[k] / tolerance);
    }
    return worst;
  }

  private double largest(double[] values, int k) {
    return Vectors.largest(Arrays.copyOfRange(values, k * y.rows(), (k + 1) * y.rows()));
  }

  private void explicitStep(double time, double step, boolean hasSlope) {
    double inside = time + step / 2;
    if (!hasSlope) {
      System.arraycopy(y.values(), 0, next, 0, y.values().length);
      equations.evaluate(time, inside, slopes[0]);
    }
    for (int stage = 1; stage < NODES.length; stage++) {
      combine(Vectors.scaled(step, STAGES[stage]));
      equations.evaluate(time + NODES[stage] * step, inside, slopes[stage]);
    }
    // The second stage has no weight.
    double[] first = slopes[0];
    double[] third = slopes[2];
    double[] fourth = slopes[3];
    double[] fifth = slopes[4];
    double[] sixth = slopes[5];
    double[] last = slopes[6];
    for (int k = 0, lanes = y.rows(); k < errors.length; k++) {
      double worst = 0;
      for (int i = k * lanes; i < k * lanes + Math.min(WATCHED, lanes); i++) {
        double error =
            Math.abs(
                ERROR[0] * first[i]
                    + ERROR[2] * third[i]
                    + ERROR[3] * fourth[i]
                    + ERROR[4] * fifth[i]
                    + ERROR[5] * sixth[i]
                    + ERROR[6] * last[i]);
        worst = Math.max(worst, error);
      }
      errors[k] = step * worst;
    }
  }

  /**
   * The start plus the weighted slopes, in loops that are short enough for the JIT to vectorise.
   */
  private void combine(double[] w) {
    double[] start = y.values();
    switch (w.length) {
      case 1 -> Vectors.sum(start.length, start, w[0], slopes[0], next);
      case 2 -> sum(start, w[0], slopes[0], w[1], slopes[1]);
      case 3 -> sum(start, w[0], slopes[0], w[1], slopes[1], w[2], slopes[2]);
      case 4 -> {
        sum(start, w[0], slopes[0], w[1], slopes[1]);
        sum(next, w[2], slopes[2], w[3], slopes[3]);
      }
      // The last stage gives the second slope no weight.
      default -> {
        int from = w.length - 4;
        sum(start, w[0], slopes[0], w[from], slopes[from]);
        sum(
            next,
            w[from + 1],
            slopes[from + 1],
            w[from + 2],
            slopes[from + 2],
            w[from + 3],
            slopes[from + 3]);
      }
    }
  }

  private void sum(double[] start, double u, double[] a, double v, double[] b) {
    double[] out = next;
    for (int i = 0; i < a.length; i++) {
      out[i] = start[i] + u * a[i] + v * b[i];
    }
  }

  private void sum(
      double[] start, double u, double[] a, double v, double[] b, double w, double[] c) {
    double[] out = next;
    for (int i = 0; i < a.length; i++) {
      out[i] = start[i] + u * a[i] + v * b[i] + w * c[i];
    }
  }

  /** At the lanes' mean. Nothing reads an integral, so their columns are 0. */
  private Matrix jacobian(double time, Lanes lanes) {
    int states = scene.window.states;
    int size = y.columns();
    double[] point = new double[scene.window.variables.length];
    Arrays.setAll(point, k -> StatUtils.mean((k < states ? y : lanes.variables()).column(k)));
    Matrix all = equations.jacobian(time, time, point, scene.theta);
    next = equations.hold(lanes);
    return new Matrix(
        size, size, Arrays.copyOf(Arrays.copyOf(all.values(), states * size), size * size));
  }

  /** About the largest |λ|, by power iteration. */
  private double fastestRate(double time, Lanes lanes) {
    Matrix jacobian = jacobian(time, lanes);
    double[] vector = Samples.normals(y.columns(), new SplittableRandom(1));
    double logGrowth = 0;
    for (int round = -4; round < 4; round++) {
      vector = jacobian.times(vector);
      double norm = Math.sqrt(Vectors.dot(vector, vector));
      logGrowth += round < 0 ? 0 : Math.log(norm) / 4;
      vector = Vectors.scaled(1 / norm, vector);
    }
    return Math.exp(logGrowth);
  }

  /** Its order holds with any matrix, so one Jacobian serves all lanes. */
  private void implicitStep(double time, double step, Lanes lanes) {
    Matrix jacobian = jacobian(time, lanes);
    Matrix slope = new Matrix(y.rows(), y.columns(), slopes[0]);
    Matrix end = new Matrix(y.rows(), y.columns());
    int length = y.values().length;
    Matrix error = end.copy();
    for (int parts = 1; parts <= EXTRAPOLATED.length; parts++) {
      double part = step / parts;
      Matrix inverse = Matrix.identity(y.columns()).add(-part, jacobian).inverse();
      Matrix path = y.copy();
      for (int i = 1; i <= parts; i++) {
        System.arraycopy(path.values(), 0, next, 0, length);
        equations.evaluate(time + i * part, time + step / 2, slope.values());
        path.addOuter(part, slope, inverse);
      }
      end.add(EXTRAPOLATED[parts - 1], path);
      error.add(EXCESS[parts - 1], path);
    }
    Arrays.setAll(errors, k -> largest(error.values(), k));
    System.arraycopy(end.values(), 0, next, 0, length);
  }
}

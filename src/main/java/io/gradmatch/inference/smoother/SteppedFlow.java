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
  private double[][][] slopes = new double[NODES.length][1][0];
  private double wanted = Double.POSITIVE_INFINITY;
  private boolean stiff;

  SteppedFlow(Scene scene, WindowEquations equations) {
    this.scene = scene;
    this.equations = equations;
    breaks = equations.breaks();
  }

  @Override
  public Optional<double[][]> advance(double from, double to, Lanes lanes, double[] tolerances) {
    int size = equations.size();
    if (slopes[0][0].length != lanes.count()) {
      slopes = new double[NODES.length][size][lanes.count()];
    }
    double[][] y = new double[size][];
    Arrays.setAll(
        y, k -> k < scene.window.states ? lanes.variables()[k].clone() : new double[lanes.count()]);
    double[][] next = new double[size][lanes.count()];
    double[][] error = new double[size][Math.min(WATCHED, lanes.count())];
    equations.hold(lanes);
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
        implicitStep(time, step, lanes, y, next, error);
      } else {
        explicitStep(time, step, hasSlope, y, next, error);
      }
      double excess = excess(next, error, tolerances, step);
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
        stiff |=
            steps > STIFF_STEPS / 4
                && count > STIFF_STEPS
                && step * fastestRate(time, lanes, y) > 2;
        time = count == 1 ? stop : time + step;
        double[][] old = y;
        y = next;
        next = old;
        Collections.swap(Arrays.asList(slopes), 0, NODES.length - 1);
      }
    }
    return Optional.of(y);
  }

  /** The largest error, in tolerances. */
  private double excess(double[][] y, double[][] error, double[] tolerances, double step) {
    double worst = 0;
    for (int k = 0; k < y.length; k++) {
      double tolerance =
          k < tolerances.length
              ? tolerances[k]
              : 1e-3 * (Vectors.largest(y[k]) + step * Vectors.largest(slopes[0][k]))
                  + Double.MIN_NORMAL;
      for (double each : error[k]) {
        worst = Math.max(worst, Math.abs(each) / tolerance);
      }
    }
    return worst;
  }

  private void explicitStep(
      double time, double step, boolean hasSlope, double[][] y, double[][] next, double[][] error) {
    double inside = time + step / 2;

    if (!hasSlope) {
      equations.evaluate(time, inside, y, slopes[0]);
    }
    for (int stage = 1; stage < NODES.length; stage++) {
      double[] weights = Vectors.scaled(step, STAGES[stage]);
      for (int k = 0; k < y.length; k++) {
        combine(weights, k, y[k], next[k]);
      }
      equations.evaluate(time + NODES[stage] * step, inside, next, slopes[stage]);
    }
    for (int k = 0; k < y.length; k++) {
      Arrays.fill(error[k], 0);
      for (int stage = 0; stage < ERROR.length; stage++) {
        double[] slope = slopes[stage][k];
        for (int lane = 0; lane < error[k].length; lane++) {
          error[k][lane] += step * ERROR[stage] * slope[lane];
        }
      }
    }
  }

  /**
   * The start plus the weighted slopes of an equation, in loops that are short enough to be
   * vectorised.
   */
  private void combine(double[] w, int k, double[] start, double[] out) {
    double[] first = slopes[0][k];
    switch (w.length) {
      case 1 -> Vectors.sum(out.length, start, w[0], first, out);
      case 2 -> sum(start, w[0], first, w[1], slopes[1][k], out);
      case 3 -> sum(start, w[0], first, w[1], slopes[1][k], w[2], slopes[2][k], out);
      case 4 ->
          sum(
              sum(start, w[0], first, w[1], slopes[1][k], out),
              w[2],
              slopes[2][k],
              w[3],
              slopes[3][k],
              out);
      // The last stage gives the second slope no weight.
      default -> {
        int from = w.length - 4;
        sum(
            sum(start, w[0], first, w[from], slopes[from][k], out),
            w[from + 1],
            slopes[from + 1][k],
            w[from + 2],
            slopes[from + 2][k],
            w[from + 3],
            slopes[from + 3][k],
            out);
      }
    }
  }

  private static double[] sum(
      double[] start, double x, double[] a, double y, double[] b, double[] out) {
    for (int i = 0; i < out.length; i++) {
      out[i] = start[i] + x * a[i] + y * b[i];
    }
    return out;
  }

  private static void sum(
      double[] start,
      double x,
      double[] a,
      double y,
      double[] b,
      double z,
      double[] c,
      double[] out) {
    for (int i = 0; i < out.length; i++) {
      out[i] = start[i] + x * a[i] + y * b[i] + z * c[i];
    }
  }

  /** At the lanes' mean. Nothing reads an integral, so their columns are 0. */
  private Matrix jacobian(double time, Lanes lanes, double[][] y) {
    int states = scene.window.states;
    double[] point = new double[lanes.variables().length];
    Arrays.setAll(point, k -> StatUtils.mean(k < states ? y[k] : lanes.variables()[k]));
    Matrix all = equations.jacobian(time, time, point, scene.theta);
    equations.hold(lanes);
    return new Matrix(
        y.length,
        y.length,
        Arrays.copyOf(Arrays.copyOf(all.values(), states * y.length), y.length * y.length));
  }

  /** About the largest |λ|, by power iteration. */
  private double fastestRate(double time, Lanes lanes, double[][] y) {
    Matrix jacobian = jacobian(time, lanes, y);
    double[] vector = Samples.normals(y.length, new SplittableRandom(1));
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
  private void implicitStep(
      double time, double step, Lanes lanes, double[][] y, double[][] next, double[][] error) {
    int count = lanes.count();
    Matrix jacobian = jacobian(time, lanes, y);
    for (int k = 0; k < y.length; k++) {
      Arrays.fill(next[k], 0);
      Arrays.fill(error[k], 0);
    }
    for (int parts = 1; parts <= EXTRAPOLATED.length; parts++) {
      double part = step / parts;
      Matrix inverse = Matrix.identity(y.length).add(-part, jacobian).inverse();
      double[][] path = Arrays.stream(y).map(double[]::clone).toArray(double[][]::new);
      for (int i = 1; i <= parts; i++) {
        equations.evaluate(time + i * part, time + step / 2, path, slopes[0]);
        Matrix packed = new Matrix(count, y.length);
        for (int k = 0; k < y.length; k++) {
          System.arraycopy(slopes[0][k], 0, packed.values(), k * count, count);
        }
        double[] change = packed.timesTransposed(inverse).values();
        for (int k = 0; k < y.length; k++) {
          Vectors.addScaled(count, part, change, k * count, path[k], 0);
        }
      }
      for (int k = 0; k < y.length; k++) {
        Vectors.addScaled(EXTRAPOLATED[parts - 1], path[k], next[k]);
        Vectors.addScaled(error[k].length, EXCESS[parts - 1], path[k], 0, error[k], 0);
      }
    }
  }
}

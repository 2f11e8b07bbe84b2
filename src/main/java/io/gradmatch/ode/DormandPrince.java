package io.gradmatch.ode;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * The explicit Runge-Kutta method of order 8, with dense output. It works on whole vectors, which
 * makes it several times as fast as a general library's once the sensitivities go along.
 */
final class DormandPrince implements Stepper {
  private static final int STAGES = DormandPrinceTableau.STAGES;
  private static final double SAFETY = 0.9;
  private static final double MIN_FACTOR = 0.2;
  private static final double MAX_FACTOR = 10;

  private final SensitivitySystem system;
  private final Integrator.Accuracy accuracy;
  private final double longestStep;
  private final StabilityLimit limit;
  private final double[][] slopes = new double[DormandPrinceTableau.NODES.length][];
  private final double[] scratch;

  /** The terms of the last step's dense output; empty until they are needed. */
  private final List<double[]> dense = new ArrayList<>();

  private double[] before;
  private double[] state;
  private double time;
  private double taken;
  private double step;

  DormandPrince(
      SensitivitySystem system,
      Integrator.Accuracy accuracy,
      double longestStep,
      StabilityLimit limit,
      double time,
      double[] start) {
    this.limit = limit;
    this.system = system;
    this.accuracy = accuracy;
    this.longestStep = longestStep;
    this.time = time;
    before = start;
    state = start;
    scratch = new double[start.length];
    slopes[STAGES] = system.derivatives(time, start);
    // The first step changes the states by about a tenth of their size.
    step = 1 / (MAX_FACTOR * accuracy.relative() * Math.sqrt(squares(slopes[STAGES], start)));
    step = Math.max(step, limit.usual());
    // One that starts next to 0 would ask for a step that the time cannot resolve.
    step = Math.max(step, 16 * Math.ulp(Math.abs(time) + longestStep));
  }

  @Override
  public double time() {
    return time;
  }

  @Override
  public boolean advance(double stop) {
    slopes[0] = slopes[STAGES];
    before = state;
    dense.clear();
    step = Math.min(step, longestStep);
    step = taken > 0 ? limit.of(step, taken, time, state) : step;
    for (double most = MAX_FACTOR; time + step > time && step > 1e-20 * longestStep; most = 1) {
      boolean last = time + step >= stop - Math.ulp(stop);
      taken = last ? stop - time : step;
      for (int stage = 1; stage < STAGES; stage++) {
        evaluate(time, stage);
      }
      double[] reached = before.clone();
      addSlopes(reached.length, taken, DormandPrinceTableau.WEIGHTS[STAGES], reached);
      double error = error(reached);
      // A trial stage that leaves the model's domain must shorten the step, not end the run.
      step =
          taken
              * (Double.isNaN(error)
                  ? MIN_FACTOR
                  : Samples.clamp(
                      SAFETY / Math.sqrt(Math.sqrt(Math.sqrt(error))), MIN_FACTOR, most));
      if (error <= 1) {
        limit.allow(Math.min(step, 2 * taken));
        time = last ? stop : time + taken;
        state = reached;
        slopes[STAGES] = system.derivatives(time, state);
        return Vectors.dot(system.states(), state, 0, state, 0) < 1e120;
      }
    }
    return false;
  }

  private void evaluate(double from, int stage) {
    System.arraycopy(before, 0, scratch, 0, scratch.length);
    addSlopes(scratch.length, taken, DormandPrinceTableau.WEIGHTS[stage], scratch);
    slopes[stage] = system.derivatives(from + DormandPrinceTableau.NODES[stage] * taken, scratch);
  }

  private void addSlopes(int length, double scale, double[] weights, double[] sum) {
    for (int i = 0; i < weights.length; i++) {
      if (weights[i] != 0) {
        Vectors.sum(length, sum, scale * weights[i], slopes[i], sum);
      }
    }
  }

  /** Of the states, over their tolerance. */
  private double error(double[] reached) {
    double[] orders = new double[2];
    for (int i = 0; i < orders.length; i++) {
      Vectors.fill(system.states(), 0, scratch);
      addSlopes(system.states(), taken, DormandPrinceTableau.ERRORS[i], scratch);
      orders[i] = squares(scratch, reached);
    }
    return orders[0] == 0 ? 0 : orders[0] / Math.sqrt(orders[0] + orders[1] / 100);
  }

  private double squares(double[] vector, double[] y) {
    double sum = 0;
    for (int k = 0; k < system.states(); k++) {
      double share =
          vector[k]
              / (accuracy.relative()
                  * (accuracy.scales()[k] + Math.max(Math.abs(before[k]), Math.abs(y[k]))));
      sum += share * share;
    }
    return sum / system.states();
  }

  @Override
  public double[] at(double when) {
    return interpolate(when, state.length);
  }

  @Override
  public double[] statesAt(double when) {
    return interpolate(when, system.states());
  }

  private double[] interpolate(double when, int length) {
    if (when == time) {
      return state;
    }
    if (dense.isEmpty()) {
      prepareDenseOutput();
    }
    double share = 1 - (time - when) / taken;
    double[] y = Arrays.copyOf(before, length);
    double weight = 1;
    for (int i = 0; i < dense.size(); i++) {
      weight *= i % 2 == 0 ? share : 1 - share;
      Vectors.sum(y.length, y, weight, dense.get(i), y);
    }
    return y;
  }

  private void prepareDenseOutput() {
    int n = state.length;
    for (int stage = STAGES + 1; stage < slopes.length; stage++) {
      evaluate(time - taken, stage);
    }
    double[] rise = new double[n];
    Vectors.sum(n, state, -1, before, rise);
    double[] first = Vectors.scaled(taken, slopes[0]);
    Vectors.sum(n, first, -1, rise, first);
    double[] second = new double[n];
    Vectors.sum(n, rise, -1, first, second);
    Vectors.sum(n, second, -taken, slopes[STAGES], second);
    dense.addAll(List.of(rise, first, second));
    for (double[] weights : DormandPrinceTableau.DENSE) {
      double[] term = new double[n];
      addSlopes(n, taken, weights, term);
      dense.add(term);
    }
  }
}

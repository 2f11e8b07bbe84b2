package io.gradmatch.ode;

import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/**
 * Integrates with Dormand-Prince 8(5,3), and changes to {@link BackwardDifferentiation} once
 * stability, and not accuracy, sets the step. It stops at every break of an input, so no pulse is
 * stepped over.
 */
public final class Integrator {

  private static final int CHECK_EVERY = 20;

  /** The explicit method is stable up to about h|λ| = 6. */
  private static final double STIFF_ABOVE = 3;

  /** The change pays only if this many explicit steps are still to come. */
  private static final double STIFF_STEPS_LEFT = 100;

  /** Where an equation reads t, it may hold a pulse of its own. */
  private static final int MIN_STEPS_WITH_TIME = 500;

  private final SensitivitySystem system;
  private final Accuracy accuracy;
  private final double[] times;
  private final List<double[]> values = new ArrayList<>();

  private final double longestStep;
  private double time;
  private double[] state;
  private long steps;
  private boolean stiff;

  /**
   * How exactly to integrate.
   *
   * @param scales for each state, a size below which its relative error no longer matters
   * @param maxSteps after which the integration gives up
   */
  public record Accuracy(double relative, double[] scales, long maxSteps) {}

  private Integrator(
      SensitivitySystem system, Accuracy accuracy, double from, double[] start, double[] times) {
    this.system = system;
    this.accuracy = accuracy;
    this.times = times;
    time = from;
    state = start;

    longestStep =
        (times[times.length - 1] - from)
            / (system.dynamics().readsTime() ? MIN_STEPS_WITH_TIME : 1);
  }

  /** The states at rising times, none of which is before {@code from}. */
  public static Trajectory run(
      Dynamics dynamics, Accuracy accuracy, double from, double[] start, double[] times) {
    return run(SensitivitySystem.plain(dynamics), accuracy, from, start, times, false);
  }

  /**
   * Steps are chosen for the states alone; the sensitivities go along.
   *
   * @param stiff whether the same states are known to need the implicit method
   */
  public static Trajectory run(
      SensitivitySystem system,
      Accuracy accuracy,
      double from,
      double[] start,
      double[] times,
      boolean stiff) {
    Integrator integrator = new Integrator(system, accuracy, from, start, times);
    integrator.stiff = stiff;
    return integrator.run();
  }

  private Trajectory run() {
    double end = times[times.length - 1];
    double first = time;
    recordReached();
    for (double stop :
        Samples.sortedDistinct(
            DoubleStream.concat(
                    Arrays.stream(system.dynamics().breaks()).filter(at -> at > first && at < end),
                    DoubleStream.of(end))
                .toArray())) {
      system.enter(time, stop);
      if (!advance(stop)) {
        return new Trajectory(values, time, culprit(), stiff);
      }
    }
    return new Trajectory(values, Double.NaN, -1, stiff);
  }

  private void recordReached() {
    while (values.size() < times.length && times[values.size()] <= time) {
      values.add(state);
    }
  }

  private boolean advance(double stop) {
    stiff =
        stiff
            || (!isAt(stop)
                && !follow(new DormandPrince(system, accuracy, longestStep, time, state), stop));
    if (!isAt(stop)
        && !(jacobian().canFactor()
            && follow(
                new BackwardDifferentiation(system, accuracy, longestStep, time, state), stop))) {
      return false;
    }
    time = stop;
    recordReached();
    return true;
  }

  private boolean isAt(double stop) {
    return stop - time <= 1e4 * Math.ulp(stop);
  }

  private SparseJacobian jacobian() {
    return system.jacobian(time, state, new double[system.states()]);
  }

  /** False if it had to stop short, or the problem has turned stiff. */
  private boolean follow(Stepper method, double stop) {
    while (time < stop && steps++ <= accuracy.maxSteps() && method.advance(stop)) {
      while (values.size() < times.length && times[values.size()] < method.time()) {
        values.add(method.at(times[values.size()]));
      }
      double length = method.time() - time;
      time = method.time();
      state = method.at(time);
      if (!stiff && steps % CHECK_EVERY == 0 && turnsStiff(length)) {
        break;
      }
    }
    return isAt(stop);
  }

  private boolean turnsStiff(double step) {
    return times[times.length - 1] - time > STIFF_STEPS_LEFT * step
        && step * jacobian().fastestRate() > STIFF_ABOVE
        && jacobian().canFactor();
  }

  private int culprit() {
    double[] derivatives = system.derivatives(time, Arrays.copyOf(state, system.states()));
    return IntStream.range(0, system.states())
        .boxed()
        .max(
            Comparator.comparingDouble(
                k -> Math.abs(derivatives[k]) / (Math.abs(state[k]) + accuracy.scales()[k])))
        .orElseThrow();
  }
}

package io.gradmatch.ode;

import io.gradmatch.model.Model;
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

  /** A step is searched for a switch at so many points, since one may turn and turn back. */
  private static final int PROBES = 4;

  private final SensitivitySystem system;
  private final Discontinuities jumps;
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
   * @param span of the whole experiment, if this is a short piece of it; else 0
   */
  public record Accuracy(double relative, double[] scales, long maxSteps, double span) {
    public Accuracy(double relative, double[] scales, long maxSteps) {
      this(relative, scales, maxSteps, 0);
    }
  }

  private Integrator(
      SensitivitySystem system, Accuracy accuracy, double from, double[] start, double[] times) {
    this.system = system;
    this.accuracy = accuracy;
    this.times = times;
    time = from;
    state = start;

    double end = times[times.length - 1];
    Model model = system.dynamics().model();
    double share =
        system.dynamics().readsTime()
            ? Math.max(accuracy.span(), end - from) / MIN_STEPS_WITH_TIME
            : end - from;
    // The steps follow the states alone, and must not skip a spline's coefficient.
    double knots = model.curves().isEmpty() ? share : model.source().knots().spacing();
    longestStep = system.isHeld() ? end - from : Math.min(share, knots);
    jumps = new Discontinuities(system, from, end, start);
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
                    DoubleStream.concat(Arrays.stream(system.dynamics().breaks()), jumps.times())
                        .filter(at -> at > first && at < end && !system.isHeld()),
                    DoubleStream.of(end))
                .toArray())) {
      system.enter(time, stop);
      state = time < end ? jumps.begin(time, state) : state;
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
    while (!isAt(stop)) {
      if (stiff && !jacobian().canFactor()) {
        return false;
      }
      boolean implicit = stiff;
      if (!follow(
          implicit
              ? new BackwardDifferentiation(system, accuracy, longestStep, time, state)
              : new DormandPrince(system, accuracy, longestStep, time, state),
          stop)) {
        if (implicit) {
          return false;
        }
        stiff = true;
      }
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

  /**
   * Steps to the stop, to a switch, or until the problem turns stiff. False if no step succeeds.
   */
  private boolean follow(Stepper method, double stop) {
    while (time < stop) {
      if (steps++ > accuracy.maxSteps() || !method.advance(stop)) {
        return isAt(stop);
      }
      double crossing = jumps.hasSwitches() ? firstCrossing(method) : Double.NaN;
      double reached = Double.isNaN(crossing) ? method.time() : crossing;
      while (values.size() < times.length && times[values.size()] <= reached) {
        values.add(method.at(times[values.size()]));
      }
      double length = reached - time;
      time = reached;
      state = method.at(time);
      if (!Double.isNaN(crossing)) {
        state = jumps.cross(time, state);
        steps += CHECK_EVERY;
        return true;
      }
      if (!stiff && steps % CHECK_EVERY == 0 && turnsStiff(length)) {
        stiff = true;
        return true;
      }
    }
    return true;
  }

  /** The earliest time in the last step at which a switch has turned, by bisection; or NaN. */
  private double firstCrossing(Stepper method) {
    double before = time;
    for (int probe = 1; probe <= PROBES; probe++) {
      double after =
          probe == PROBES ? method.time() : time + (method.time() - time) * probe / PROBES;
      if (jumps.hasTurned(after, method.at(after))) {
        while (after - before > 2 * Math.ulp(Math.abs(after) + longestStep)) {
          double middle = (before + after) / 2;
          boolean turned = jumps.hasTurned(middle, method.at(middle));
          before = turned ? before : middle;
          after = turned ? middle : after;
        }
        return after;
      }
      before = after;
    }
    return Double.NaN;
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

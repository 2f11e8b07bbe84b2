package io.gradmatch.ode;

import static java.util.Objects.requireNonNull;

import io.gradmatch.model.Model;
import io.gradmatch.support.Cancellation;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Integrates with Dormand-Prince 8(5,3), and changes to {@link BackwardDifferentiation} once
 * stability, and not accuracy, sets the step. It stops at every break of an input and at every
 * switch, so no pulse is stepped over.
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
  private final Discontinuities jumps;
  private final @Nullable CrossingSearch crossings;
  private final @Nullable History history;
  private final Accuracy accuracy;
  private final double[] times;
  private final List<double[]> values = new ArrayList<>();

  private final double longestStep;
  private final StabilityLimit limit;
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
   * @param minSteps over that span, if an equation reads the time
   */
  public record Accuracy(
      double relative, double[] scales, long maxSteps, double span, int minSteps) {
    public Accuracy(double relative, double[] scales, long maxSteps, double span) {
      this(relative, scales, maxSteps, span, MIN_STEPS_WITH_TIME);
    }

    public Accuracy(double relative, double[] scales, long maxSteps) {
      this(relative, scales, maxSteps, 0);
    }

    Accuracy withScales(double[] others) {
      return new Accuracy(relative, others, maxSteps, span, minSteps);
    }
  }

  private Integrator(
      SensitivitySystem system,
      Accuracy accuracy,
      double from,
      double[] start,
      double[] times,
      @Nullable BitSet triggered) {
    this.system = system;
    this.accuracy = accuracy;
    this.times = times;
    time = from;
    state = start;
    limit = new StabilityLimit(system);

    double end = times[times.length - 1];
    Model model = system.dynamics().model();
    double share =
        system.dynamics().readsTime()
            ? Math.max(accuracy.span(), end - from) / accuracy.minSteps()
            : end - from;
    // The steps follow the states alone, and must not skip a spline's coefficient.
    double knots = model.curves().isEmpty() ? share : model.source().knots().spacing();
    history = system.beginHistory(from, start);
    double lag = history == null ? knots : history.longestStep();
    longestStep = system.isHeld() ? end - from : Math.min(share, Math.min(knots, lag));
    jumps = new Discontinuities(system, accuracy, from, end, start, triggered);
    crossings = jumps.hasSwitches() ? new CrossingSearch(system) : null;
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
    return run(system, accuracy, from, start, times, stiff, null);
  }

  /** The same after an earlier stretch, at whose end the conditions of some events held. */
  static Trajectory run(
      SensitivitySystem system,
      Accuracy accuracy,
      double from,
      double[] start,
      double[] times,
      boolean stiff,
      @Nullable BitSet triggered) {
    Integrator integrator = new Integrator(system, accuracy, from, start, times, triggered);
    integrator.stiff = stiff;
    return integrator.run();
  }

  private Trajectory run() {
    Cancellation.check();
    double end = times[times.length - 1];
    double[] first = state;
    state = jumps.start(time, state);
    noteBreak(first);
    recordReached();
    double[] stops =
        Samples.concat(
            Samples.concat(system.dynamics().breaks(), jumps.times()), new double[] {end});
    Arrays.sort(stops);
    for (double stop : stops) {
      if (stop <= time || stop > end || (system.isHeld() && stop < end)) {
        continue;
      }
      system.enter(time, stop);
      double[] before = state;
      state = jumps.begin(time, state);
      noteBreak(before);
      if (!advance(stop)) {
        return Trajectory.broken(values, jumps.breakdown().orElseGet(this::blowUp), stiff);
      }
    }
    return new Trajectory(values, jumps.breakdown(), stiff, jumps.triggered());
  }

  private void noteBreak(double[] before) {
    if (history != null) {
      history.breakAt(time, before, state);
    }
  }

  private void recordReached() {
    while (values.size() < times.length && times[values.size()] <= time) {
      values.add(state);
    }
  }

  private boolean advance(double stop) {
    while (!isAt(stop)) {
      if (jumps.breakdown().isPresent() || (stiff && !system.dynamics().jacobian().canFactor())) {
        return false;
      }
      state = history == null ? state : history.pass(time, state);
      boolean implicit = stiff;
      if (!follow(
          implicit
              ? new BackwardDifferentiation(system, accuracy, longestStep, time, state)
              : new DormandPrince(system, accuracy, longestStep, limit, time, state),
          history == null ? stop : Math.min(stop, history.nextBreak()))) {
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
        // The explicit method's last step is lost by now, and the implicit one only ends the run.
        state = stiff ? method.at(time) : state;
        return isAt(stop);
      }
      if (history != null) {
        history.add(method, time);
      }
      double crossing = crossings == null ? Double.NaN : crossings.first(method, time);
      if (!Double.isNaN(crossing)) {
        cross(method, crossing);
        return true;
      }
      record(method, method.time());
      double length = method.time() - time;
      time = method.time();
      state = stiff && time < stop ? state : method.at(time);
      if (!stiff && steps % CHECK_EVERY == 0 && turnsStiff(length)) {
        stiff = true;
        return true;
      }
    }
    return true;
  }

  private void record(Stepper method, double until) {
    while (values.size() < times.length && times[values.size()] <= until) {
      values.add(method.at(times[values.size()]));
    }
  }

  /** Bisection ends just beyond a switch, so one that turns at a wanted time is moved onto it. */
  private void cross(Stepper method, double crossing) {
    int found = Arrays.binarySearch(times, crossing);
    double wanted = times[found >= 0 ? found : Math.max(0, -found - 2)];
    time =
        wanted > time && wanted < crossing && jumps.hasTurned(wanted, method.statesAt(wanted))
            ? wanted
            : crossing;
    record(method, Math.nextDown(time));
    double[] before = method.at(time);
    state = jumps.cross(time, before);
    noteBreak(before);
    if (jumps.isFlickering()) {
      requireNonNull(crossings).readStatesAtPoints();
    }
    while (values.size() < times.length && times[values.size()] <= time) {
      values.add(jumps.wasPrompt() ? state : before);
    }
    steps += CHECK_EVERY;
  }

  private boolean turnsStiff(double step) {
    return times[times.length - 1] - time > STIFF_STEPS_LEFT * step
        && step * jacobian().fastestRate() > STIFF_ABOVE
        && jacobian().canFactor();
  }

  private Breakdown blowUp() {
    double[] derivatives = system.derivatives(time, Arrays.copyOf(state, system.states()));
    int fastest =
        IntStream.range(0, system.dynamics().model().states().size())
            .boxed()
            .max(
                Comparator.comparingDouble(
                    k -> Math.abs(derivatives[k]) / (Math.abs(state[k]) + accuracy.scales()[k])))
            .orElseThrow();
    return new Breakdown(Breakdown.Cause.BLOWS_UP, fastest, time);
  }
}

package io.gradmatch.ode;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Event;
import io.gradmatch.model.KnownValue;
import io.gradmatch.model.Model;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Integrates whole experiments: the settling before one, the experiment itself, and the settling
 * after it. A system settles by running on from where it is, so it keeps its conserved totals, and
 * the sensitivities settle with the states. It belongs to one thread.
 */
public final class Flow {
  /** The time that a formula reads at a steady state. */
  public static final double LATE = 1e30;

  /** The system may take up to this power of ten of the experiment's span. */
  private static final int MAX_DECADES = 10;

  /** In units of the integrator's tolerance: a smaller change over a power of ten is none. */
  private static final double SETTLED = 10;

  /** Experiments often share the settling before them, so the last one is kept. */
  private @Nullable Settled last;

  private record Settled(double[] key, SensitivitySystem system, double[] start, Trajectory path) {}

  /**
   * Fills in the first values that the model gives exactly, and settles its steady states. They are
   * not finite if there is no single steady state.
   *
   * @param given the other states with their sensitivities, and a guess of the steady ones
   */
  public static double[] start(
      SensitivitySystem system,
      Integrator.Accuracy accuracy,
      double from,
      double span,
      double[] given) {
    Model model = system.dynamics().model();
    double[] start = given.clone();
    system.enter(from, from);
    for (KnownValue known : model.knownValues()) {
      if (known.fixesStart(from)) {
        double[] dual = system.dual(known.value(), from, start);
        start[known.state()] = dual[0];
        System.arraycopy(
            dual,
            1,
            start,
            system.states() + known.state() * system.directions(),
            system.directions());
      }
    }
    return model.timeline().steady().isEmpty()
        ? start
        : SteadyState.of(system, accuracy, span, start)
            .orElseGet(() -> Vectors.filled(start.length, Double.NaN));
  }

  /**
   * The path at some times.
   *
   * @param isFirst false for a later part of an experiment, before which nothing settles
   * @param settlesAfter whether to add the steady state that follows, as a last value
   */
  public Trajectory run(
      SensitivitySystem system,
      Integrator.Accuracy accuracy,
      double from,
      double[] start,
      double[] times,
      boolean stiff,
      boolean isFirst,
      boolean settlesAfter) {
    double end = times[times.length - 1];
    double span = end > from ? end - from : 1;
    Optional<Event> settle = system.dynamics().model().timeline().settle();
    double[] y = start;
    BitSet triggered = null;
    if (isFirst && settle.isPresent() && system.dual(settle.get().trigger(), from, start)[0] != 0) {
      Trajectory before = before(system, accuracy, from, span, start);
      if (!before.isComplete()) {
        return before;
      }
      y = before.values().get(0);
      y =
          Discontinuities.assign(
              system, settle.get(), from, y, y, new double[system.directions()], span);
      triggered = (BitSet) before.triggered().clone();
    }
    Trajectory path = RunningTotals.run(system, accuracy, from, y, times, stiff, triggered);
    if (!settlesAfter || !path.isComplete()) {
      return path;
    }
    Trajectory after =
        settle(
            system,
            accuracy,
            end,
            span,
            Arrays.copyOf(path.values().get(times.length - 1), start.length),
            path.triggered());
    List<double[]> values = new ArrayList<>(path.values());
    values.addAll(after.values());
    return new Trajectory(values, after.breakdown(), path.stiff(), after.triggered());
  }

  /** One piece of an experiment, after one at whose end the conditions of some events held. */
  public static Trajectory piece(
      SensitivitySystem system,
      Integrator.Accuracy accuracy,
      double from,
      double[] start,
      double[] times,
      @Nullable Trajectory earlier) {
    return RunningTotals.run(
        system,
        accuracy,
        from,
        start,
        times,
        earlier != null && earlier.stiff(),
        earlier == null ? null : (BitSet) earlier.triggered().clone());
  }

  private Trajectory before(
      SensitivitySystem system,
      Integrator.Accuracy accuracy,
      double from,
      double span,
      double[] start) {
    Dynamics dynamics = system.dynamics();
    dynamics.settleFrom(from);
    double[] key =
        dynamics
            .coefficients()
            .map(own -> Samples.concat(own, new double[] {from, accuracy.relative()}))
            .orElse(new double[0]);
    Settled known = last;
    Trajectory path;
    if (known != null
        && key.length > 0
        && Arrays.equals(key, known.key())
        && sharesStart(known, system, start)) {
      path =
          !known.path().isComplete()
              ? known.path()
              : Trajectory.complete(
                  List.of(renumbered(known.path().values().get(0), known.system(), system)), true);
    } else {
      path = settle(system, accuracy, from, span, start, null);
      last = new Settled(key, system, start, path);
    }
    dynamics.settleFrom(Double.NaN);
    return path;
  }

  /**
   * Whether the start is the same, and its sensitivities by every parameter that matters are known.
   */
  private static boolean sharesStart(Settled known, SensitivitySystem system, double[] start) {
    long ofParameters =
        IntStream.range(0, system.dynamics().parameters().length)
            .filter(p -> system.directionOf(p) >= 0)
            .count();
    return ofParameters == system.directions()
        && (system.directions() == 0) == (known.system().directions() == 0)
        && Arrays.equals(start, renumbered(known.start(), known.system(), system));
  }

  /** A parameter that an experiment does not read has no direction there, and no effect. */
  private static double[] renumbered(double[] y, SensitivitySystem from, SensitivitySystem to) {
    int n = to.states();
    double[] out = new double[n * (1 + to.directions())];
    System.arraycopy(y, 0, out, 0, n);
    for (int p = 0; p < to.dynamics().parameters().length; p++) {
      for (int k = 0; k < n && from.directionOf(p) >= 0 && to.directionOf(p) >= 0; k++) {
        out[n + k * to.directions() + to.directionOf(p)] =
            y[n + k * from.directions() + from.directionOf(p)];
      }
    }
    return out;
  }

  /** Its one value is the steady state. */
  private static Trajectory settle(
      SensitivitySystem system,
      Integrator.Accuracy accuracy,
      double from,
      double span,
      double[] start,
      @Nullable BitSet triggered) {
    Trajectory path = Trajectory.complete(List.of(start), true);
    boolean stiff = system.dynamics().jacobian().canFactor();
    double time = from;
    int moving = 0;
    for (int decade = 2; decade <= MAX_DECADES; decade++) {
      double reach = span * Math.pow(10, decade);
      double[] y = path.values().get(path.values().size() - 1);
      double[] times = {Math.max(time, from + reach / 10), from + reach};
      path =
          Integrator.run(
              system, accuracy, time, y, times, stiff, decade == 2 ? triggered : path.triggered());
      if (!path.isComplete()) {
        moving = path.breakdown().orElseThrow().state();
        break;
      }
      time = times[1];
      y = path.values().get(1);
      moving = firstMoving(accuracy, path.values().get(0), y);
      // A switch that is still to turn would set the system going again.
      if (moving < 0 && system.dynamics().compare(LATE, time, y).turnedSwitch() < 0) {
        return new Trajectory(List.of(y), Optional.empty(), stiff, path.triggered());
      }
    }
    return Trajectory.broken(
        List.of(),
        new Breakdown(Breakdown.Cause.NEVER_SETTLES, Math.max(0, moving), Double.POSITIVE_INFINITY),
        stiff);
  }

  private static int firstMoving(Integrator.Accuracy accuracy, double[] before, double[] after) {
    for (int k = 0; k < accuracy.scales().length; k++) {
      if (!(Math.abs(after[k] - before[k])
          <= SETTLED * accuracy.relative() * (accuracy.scales()[k] + Math.abs(after[k])))) {
        return k;
      }
    }
    return -1;
  }
}

package io.gradmatch.ode;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Event;
import io.gradmatch.model.Term;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The doses, events and switches of one integration. When the states jump from x⁻ to x⁺ = h(x⁻, θ)
 * at a time τ that itself depends on the unknowns, their sensitivities become
 *
 * <pre>
 *   S⁺ = h_x (S⁻ + f⁻ dτ) + h_θ + h_t dτ - f⁺ dτ
 * </pre>
 */
final class Discontinuities {
  /** The relative step of the differences that tell how a crossing moves. */
  private static final double STEP = 1e-6;

  /** Events that set each other off without end are cut short. */
  private static final int MAX_CASCADE = 100;

  /** A switch that turns on, off and on within this share of the time so far would never stop. */
  private static final double NO_PROGRESS = 1e-6;

  private final SensitivitySystem system;
  private final Integrator.Accuracy accuracy;
  private final double from;
  private final Dynamics dynamics;
  private final int n;
  private final double span;
  private final Dosing dosing;
  private BitSet triggered = new BitSet();
  private boolean prompt;

  /** For each switch, the last two times at which it turned. */
  private final Map<Integer, double[]> turns = new HashMap<>();

  /** The last event that the last crossing fired, or -1. */
  private int fired = -1;

  private boolean flickering;
  private Optional<Breakdown> breakdown = Optional.empty();

  Discontinuities(
      SensitivitySystem system,
      Integrator.Accuracy accuracy,
      double from,
      double to,
      double[] start,
      @Nullable BitSet earlier) {
    this.accuracy = accuracy;
    this.from = from;
    this.system = system;
    dynamics = system.dynamics();
    n = system.states();
    span = to - from;
    lock(false);
    dosing = new Dosing(system, accuracy, from, to);
    if (system.isHeld()) {
      return;
    }
    system.enter(from, from);
    if (hasSwitches()) {
      triggered = earlier != null ? earlier : setSwitches(from, start);
      List<Event> events = dynamics.model().timeline().events();
      if (earlier == null
          && !events.isEmpty()
          && dynamics.model().knownTimes().allMatch(known -> from <= known)) {
        IntStream.range(0, events.size())
            .filter(event -> events.get(event).firesInitially())
            .forEach(triggered::clear);
      }
    }
  }

  /** The states after the events that fire at the very start. */
  double[] start(double time, double[] y) {
    return hasSwitches() ? fire(time, y, new double[system.directions()]) : y;
  }

  BitSet triggered() {
    return triggered;
  }

  /** Whether a measurement at the last crossing comes after it. */
  boolean wasPrompt() {
    return prompt;
  }

  /** The times that are known beforehand. */
  double[] times() {
    return dosing.times();
  }

  boolean hasSwitches() {
    return dynamics.equations().hasSwitches() && !system.isHeld();
  }

  private void lock(boolean locks) {
    dynamics.equations().lock(locks);
  }

  /**
   * Sets every switch as it stands at a point, and holds it there. Returns the events that hold.
   */
  private BitSet setSwitches(double time, double[] y) {
    lock(false);
    BitSet holding = dynamics.compare(time, system.inside(), y).triggered();
    lock(true);
    return holding;
  }

  /**
   * The states with which a smooth stretch begins: after its doses, and the events that they cause.
   */
  double[] begin(double time, double[] before) {
    double[] y = dosing.give(time, before);
    if (y != before) {
      IntStream.range(0, n)
          .filter(k -> Double.isNaN(y[k]))
          .findFirst()
          .ifPresent(
              k -> breakdown = Optional.of(new Breakdown(Breakdown.Cause.NEVER_SETTLES, k, time)));
    }
    return hasSwitches() ? fire(time, y, new double[system.directions()]) : y;
  }

  /** Whether a switch is no longer as it is held. */
  boolean hasTurned(double time, double[] y) {
    return dynamics.compare(time, system.inside(), y).turnedSwitch() >= 0;
  }

  /** The states just after a point at which a switch has turned. */
  double[] cross(double time, double[] before) {
    prompt = false;
    fired = -1;
    int turned = dynamics.compare(time, system.inside(), before).turnedSwitch();
    double[] last = turns.getOrDefault(turned, new double[] {Double.NaN, Double.NaN});
    turns.put(turned, new double[] {last[1], time});
    boolean repeats =
        time - last[0] < NO_PROGRESS * (time - from + NO_PROGRESS * (Math.abs(time) + span));
    double[] slopes = repeats ? system.derivatives(time, Arrays.copyOf(before, n)) : before;
    double[] delay = delayOfCrossing(time, before);
    double[] y =
        system.along(time, fire(time, system.along(time, before, delay, 1), delay), delay, -1);
    if (repeats && !(fired >= 0 && diesOut(turned, time, y))) {
      judgeRepeat(time, slopes, y);
    }
    return y;
  }

  /**
   * Whether a pile of events ends by itself, since a little later the event could no longer undo
   * its condition. A bouncing ball's does not: only its events keep it above the floor.
   */
  private boolean diesOut(int turned, double time, double[] y) {
    double step = Math.sqrt(NO_PROGRESS) * (time - from);
    Event event = dynamics.model().timeline().events().get(fired);
    double[] later = ahead(time, y, step);
    double[] reset = assign(system, event, time, later, later, new double[0], span);
    double[] last = ahead(time, reset, step);
    boolean deepens =
        Math.abs(dynamics.compare(time, system.inside(), last).margin(turned))
            > Math.abs(dynamics.compare(time, system.inside(), reset).margin(turned));
    boolean holds = setSwitches(time, reset).get(fired) && setSwitches(time, last).get(fired);
    setSwitches(time, y);
    return deepens && holds;
  }

  private double[] ahead(double time, double[] y, double step) {
    double[] moved = y.clone();
    Vectors.sum(n, y, step, system.derivatives(time, Arrays.copyOf(y, n)), moved);
    return moved;
  }

  /**
   * A switch whose two sides agree, as they do at an equilibrium, may turn as often as it likes.
   */
  private void judgeRepeat(double time, double[] slopesBefore, double[] y) {
    double[] slopes = system.derivatives(time, Arrays.copyOf(y, n));
    OptionalInt jumping =
        IntStream.range(0, dynamics.model().states().size())
            .filter(
                k ->
                    Math.abs(slopes[k] - slopesBefore[k]) * span
                        > accuracy.relative() * (accuracy.scales()[k] + Math.abs(y[k])))
            .findFirst();
    if (fired >= 0) {
      pileUp(time);
    } else if (jumping.isPresent()) {
      breakdown = Optional.of(new Breakdown(Breakdown.Cause.CHATTERS, jumping.getAsInt(), time));
    } else {
      flickering = true;
    }
  }

  /** Whether a switch has turned back and forth without effect. */
  boolean isFlickering() {
    return flickering;
  }

  /** Why the integration cannot go on, if switches or events are the cause. */
  Optional<Breakdown> breakdown() {
    return breakdown;
  }

  private double[] fire(double time, double[] before, double[] delay) {
    List<Event> events = dynamics.model().timeline().events();
    double[] y = before;
    for (int round = 0; round < MAX_CASCADE; round++) {
      BitSet holding = setSwitches(time, y);
      int[] rising = holding.stream().filter(event -> !triggered.get(event)).toArray();
      int[] first = Arrays.stream(rising).filter(event -> events.get(event).comesFirst()).toArray();
      if (first.length > 0) {
        rising = first;
        Arrays.stream(first).forEach(triggered::set);
      } else {
        triggered = holding;
      }
      if (rising.length == 0) {
        return y;
      }
      double[] together = y;
      for (int number : rising) {
        Event event = events.get(number);
        y = assign(system, event, time, event.isSimultaneous() ? together : y, y, delay, span);
        prompt |= event.isPrompt();
        fired = number;
      }
    }
    pileUp(time);
    return y;
  }

  private void pileUp(double time) {
    int state = dynamics.model().timeline().events().get(fired).states()[0];
    breakdown = Optional.of(new Breakdown(Breakdown.Cause.PILES_UP, state, time));
  }

  /** A copy of {@code present} with an event's values, which read {@code before}. */
  static double[] assign(
      SensitivitySystem system,
      Event event,
      double time,
      double[] before,
      double[] present,
      double[] delay,
      double span) {
    double[] y = present.clone();
    for (int i = 0; i < event.states().length; i++) {
      Term value = event.values().get(i);
      double[] dual = system.dual(value, time, before);
      double byTime = (system.dual(value, time + STEP * span, before)[0] - dual[0]) / (STEP * span);
      y[event.states()[i]] = dual[0];
      for (int direction = 0; direction < delay.length; direction++) {
        y[system.states() + event.states()[i] * delay.length + direction] =
            dual[1 + direction] + (delay[direction] == 0 ? 0 : byTime * delay[direction]);
      }
    }
    return y;
  }

  /**
   * dτ = -(g_x S + g_θ) / (g_x f + g_t), where g is the margin of the comparison that has turned.
   */
  private double[] delayOfCrossing(double time, double[] y) {
    double[] delay = new double[system.directions()];
    if (delay.length == 0 || !hasTurned(time, y)) {
      return delay;
    }
    int turned = dynamics.equations().turnedSwitch();
    double[] parameters = dynamics.parameters();
    // Most switches read only the time and constants, which one random direction shows.
    SplittableRandom random = new SplittableRandom(1);
    double[] anyParameters = new double[parameters.length];
    Arrays.setAll(anyParameters, p -> system.directionOf(p) < 0 ? 0 : random.nextDouble(1, 2));
    boolean moves =
        slope(turned, time, y, 0, random.doubles(n, 1, 2).toArray(), new double[parameters.length])
                != 0
            || slope(turned, time, y, 0, new double[n], anyParameters) != 0;
    double speed =
        slope(
            turned,
            time,
            y,
            1,
            system.derivatives(time, Arrays.copyOf(y, n)),
            new double[parameters.length]);
    for (int direction = 0; direction < delay.length && speed != 0 && moves; direction++) {
      int own = direction;
      double[] states =
          IntStream.range(0, n).mapToDouble(state -> y[n + state * delay.length + own]).toArray();
      double[] moved =
          IntStream.range(0, parameters.length)
              .mapToDouble(p -> system.directionOf(p) == own ? 1 : 0)
              .toArray();
      delay[direction] = -slope(turned, time, y, 0, states, moved) / speed;
    }
    return delay;
  }

  /** The derivative of a margin along a change of the time, the states and the parameters. */
  private double slope(
      int turned,
      double time,
      double[] y,
      double ofTime,
      double[] ofStates,
      double[] ofParameters) {
    double[] parameters = dynamics.parameters();
    double length =
        Math.sqrt(
            Math.pow(ofTime / span, 2)
                + relativeSquare(ofStates, y)
                + relativeSquare(ofParameters, parameters));
    double difference = 0;
    for (int sign = -1; sign <= 1 && length > 0; sign += 2) {
      double step = sign * STEP / length;
      double[] states = new double[n];
      double[] moved = new double[parameters.length];
      Vectors.sum(n, y, step, ofStates, states);
      Vectors.sum(moved.length, parameters, step, ofParameters, moved);
      difference +=
          dynamics.with(moved).compare(time + step * ofTime, system.inside(), states).margin(turned)
              / (2 * step);
    }
    dynamics.with(parameters);
    return difference;
  }

  private static double relativeSquare(double[] change, double[] values) {
    double size = Vectors.dot(change.length, values, 0, values, 0);
    return Vectors.dot(change, change) / Math.max(size, STEP * STEP);
  }
}

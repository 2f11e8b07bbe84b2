package io.gradmatch.ode;

import io.gradmatch.model.Switches;
import io.gradmatch.model.expr.Intervals;
import io.gradmatch.model.expr.Op;
import org.jspecify.annotations.Nullable;

/**
 * Finds the first time within a step at which a switch turns. Interval arithmetic rules out the
 * stretches in which none can, and the others are halved, so a switch is found however briefly it
 * is on and however long the step is.
 */
final class CrossingSearch {
  /** A relative change that is this small is rounding, in which a comparison turns at random. */
  private static final double ROUNDING = 1e-13;

  /**
   * Bounds cannot tell apart two states that move together, however often the step is halved. After
   * so many halvings, the states are read at points, and only the time and the inputs are bounded.
   */
  private static final int MAX_HALVINGS = 300;

  private static final int POINTS_IN_STEP = 8;

  /** A condition on the time alone that never clears in a step is as good as an identity. */
  private static final int MAX_FUTILE_HALVINGS = 1_000_000;

  private final SensitivitySystem system;
  private final Dynamics dynamics;
  private final Switches switches;
  private final Intervals bounds;
  private boolean readsPoints;
  private double step;
  private int halvings;

  CrossingSearch(SensitivitySystem system) {
    this.system = system;
    dynamics = system.dynamics();
    switches = dynamics.side().switches();
    bounds = dynamics.intervals();
    for (int leaf : switches.parameters) {
      bounds.set(leaf, dynamics.parameters()[slot(leaf)], dynamics.parameters()[slot(leaf)]);
    }
    bounds.set(switches.settling, dynamics.isSettling() ? 1 : 0, dynamics.isSettling() ? 1 : 0);
  }

  private int slot(int leaf) {
    return switches.graph.node(leaf).slot();
  }

  /** From now on, does not look for what the states do between a few points of each step. */
  void readStatesAtPoints() {
    readsPoints = true;
  }

  /**
   * The first time after {@code from} in the method's last step at which one has turned, or NaN.
   */
  double first(Stepper method, double from) {
    double to = method.time();
    step = to - from;
    halvings = 0;
    double[][] values = new double[switches.states.length][Bernstein.DEGREE + 1];
    for (int point = 0; point <= Bernstein.DEGREE && values.length > 0; point++) {
      double[] states =
          method.statesAt(point == Bernstein.DEGREE ? to : from + step * point / Bernstein.DEGREE);
      for (int i = 0; i < values.length; i++) {
        values[i][point] = states[slot(switches.states[i])];
      }
    }
    double found = search(method, from, to, Bernstein.through(values));
    return Double.isNaN(found) && hasTurned(method, to) ? bisect(method, from, to) : found;
  }

  private double search(Stepper method, double from, double to, Bernstein paths) {
    boolean atPoints = switches.states.length > 0 && (readsPoints || halvings > MAX_HALVINGS);
    boolean isLong = atPoints && to - from > step / POINTS_IN_STEP;
    bound(from, to, paths, atPoints ? method.statesAt(to) : null);
    double middle = (from + to) / 2;
    if (!isLong && (!needsHalving(from, to) || middle == from || middle == to)) {
      return hasTurned(method, to) ? bisect(method, from, to) : Double.NaN;
    }
    halvings++;
    Bernstein[] halves = paths.halves();
    double found = search(method, from, middle, halves[0]);
    return Double.isNaN(found) ? search(method, middle, to, halves[1]) : found;
  }

  private void bound(double from, double to, Bernstein paths, double @Nullable [] point) {
    bounds.set(switches.time, from, to);
    for (int leaf : switches.inputs) {
      bounds.set(
          leaf,
          dynamics.input(slot(leaf), from, system.inside()),
          dynamics.input(slot(leaf), to, system.inside()));
    }
    for (int i = 0; i < switches.states.length; i++) {
      int leaf = switches.states[i];
      double lower = point == null ? paths.lower(i) : point[slot(leaf)];
      double upper = point == null ? paths.upper(i) : lower;
      bounds.set(leaf, lower, upper - lower > ROUNDING * Math.abs(lower) ? upper : lower);
    }
    bounds.run();
  }

  /** An equality holds at one instant, which only the last digit of the time can meet. */
  private boolean needsHalving(double from, double to) {
    boolean isInstant = to - from <= ROUNDING * (Math.abs(to) + step);
    for (int id : switches.switches) {
      if (bounds.lower(id) < bounds.upper(id)
          && (!isInstant
              || (switches.graph.node(id).op() == Op.EQUAL
                  && to - from > ROUNDING * Math.ulp(step)))) {
        return halvings < MAX_FUTILE_HALVINGS;
      }
    }
    return false;
  }

  private boolean hasTurned(Stepper method, double time) {
    // Switches that read no state need no dense output.
    double[] states = method.statesAt(switches.states.length == 0 ? method.time() : time);
    return dynamics.compare(time, system.inside(), states).turnedSwitch() >= 0;
  }

  private double bisect(Stepper method, double from, double to) {
    double before = from;
    double after = to;
    while (after - before > 2 * Math.ulp(Math.abs(after) + step)) {
      double middle = (before + after) / 2;
      boolean turned = hasTurned(method, middle);
      before = turned ? before : middle;
      after = turned ? middle : after;
    }
    return after;
  }
}

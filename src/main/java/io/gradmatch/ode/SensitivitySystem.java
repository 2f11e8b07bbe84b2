package io.gradmatch.ode;

import io.gradmatch.data.Input;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Term;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A model's equations, and beside them the sensitivities S' = (∂f/∂x) S + ∂f/∂θ. The vector is x,
 * then S by state: the derivative of state k along direction c is at size + k · directions + c.
 */
public final class SensitivitySystem {
  /** The overhead of one evaluation, in units of work. */
  static final int OVERHEAD = 30;

  /** An equation of a usual sparse model reads so many states. */
  private static final double USUAL_PARTIALS = 3;

  /** A dense product takes about as long as a sparse one with this share of the entries. */
  private static final double DENSE_SHARE = 0.1;

  /** With fewer operations in a product, the call of BLAS costs more than it saves. */
  private static final int MIN_DENSE_OPERATIONS = 10_000;

  private final Dynamics dynamics;
  private final SparseJacobian jacobian;
  private final double overhead;
  private final int size;
  private final int directions;
  private final int[] directionOfParameter;

  /** Whether (∂f/∂x) S is one product of BLAS. */
  private final boolean isDense;

  /** Of one derivative of a state or a sensitivity. */
  private final double workOfEntry;

  /** The rate at which each state is being infused, and then its sensitivities. */
  private final double[] infusions;

  /**
   * On the way to a steady state: the states that stay as they are, and the time that stands still.
   */
  private BitSet held = new BitSet();

  private @Nullable History history;
  private boolean infused;

  private double heldTime = Double.NaN;
  private double inside;
  private double work;

  /**
   * The equations with sensitivities.
   *
   * @param directionOfParameter for each parameter, the direction that moves it, or -1
   */
  public SensitivitySystem(Dynamics dynamics, int directions, int[] directionOfParameter) {
    this.dynamics = dynamics;
    this.directions = directions;
    this.directionOfParameter = directionOfParameter;
    size = dynamics.size();
    overhead = Math.max(OVERHEAD, dynamics.operations());
    jacobian = dynamics.jacobian();
    isDense =
        jacobian.entries() > DENSE_SHARE * size * size
            && (double) jacobian.entries() * directions > MIN_DENSE_OPERATIONS;
    workOfEntry =
        Math.max(1, jacobian.entries() / (USUAL_PARTIALS * size) * (isDense ? DENSE_SHARE : 1));
    infusions =
        new double[dynamics.model().timeline().doses().isEmpty() ? 0 : size * (1 + directions)];
  }

  public static SensitivitySystem plain(Dynamics dynamics) {
    return new SensitivitySystem(dynamics, 0, new int[0]);
  }

  /** The same, with the running total of each integral as a further state. */
  SensitivitySystem withIntegrals() {
    return new SensitivitySystem(dynamics.withIntegrals(), directions, directionOfParameter);
  }

  Dynamics dynamics() {
    return dynamics;
  }

  int states() {
    return size;
  }

  public int directions() {
    return directions;
  }

  public int directionOf(int parameter) {
    return directions == 0 ? -1 : directionOfParameter[parameter];
  }

  /** Starts or ends an infusion, whose rate comes with its derivatives. */
  void infuse(int state, int sign, double[] rate) {
    infusions[state] += sign * rate[0];
    Vectors.addScaled(directions, sign, rate, 1, infusions, size + state * directions);
    infused = true;
  }

  /** The same equations with other inputs, and further directions that move no parameter. */
  SensitivitySystem with(List<Input> inputs, int further) {
    return new SensitivitySystem(
        dynamics.aside(inputs),
        directions + further,
        directions > 0
            ? directionOfParameter
            : IntStream.range(0, dynamics.parameters().length).map(p -> -1).toArray());
  }

  void endInfusions() {
    Arrays.fill(infusions, 0);
    infused = false;
  }

  double inside() {
    return inside;
  }

  /**
   * Begins an integration's history, if the model has delays. On the way to a steady state they do
   * not matter.
   */
  @Nullable History beginHistory(double from, double[] start) {
    boolean delays = dynamics.model().delays().size() > 0 && !isHeld() && !dynamics.isSettling();
    history = delays ? new History(this, from, start) : null;
    return history;
  }

  /** The path of the last integration, with the delayed states at the end of each point. */
  Trajectory withDelayed(double[] times, Trajectory path) {
    History known = history;
    return known == null
        ? path
        : path.with(
            IntStream.range(0, path.values().size())
                .mapToObj(i -> known.observed(times[i], path.values().get(i)))
                .toList());
  }

  /** Stops the clock, and some of the states. */
  void hold(double time, BitSet states) {
    heldTime = time;
    held = states;
  }

  boolean isHeld() {
    return !Double.isNaN(heldTime);
  }

  private void evaluate(double time, double[] y, double[] out, boolean differentiates) {
    dynamics.evaluate(
        isHeld() ? heldTime : time, isHeld() ? heldTime : inside, y, history, out, differentiates);
    if (infused) {
      Vectors.addScaled(size, 1, infusions, 0, out, 0);
    }
    for (int state = isHeld() ? held.nextSetBit(0) : -1;
        state >= 0;
        state = held.nextSetBit(state + 1)) {
      out[state] = 0;
    }
  }

  /** A term's value, and then its derivative along each direction. */
  double[] dual(Term term, double time, double[] y) {
    return dual(term, time, y, input -> dynamics.input(input, time, inside));
  }

  double[] dual(Term term, double time, double[] y, IntToDoubleFunction inputs) {
    Frame frame = dynamics.frame(term.formula());
    term.fill(frame, time, state -> y[state], p -> dynamics.parameters()[p], inputs);
    frame.settling()[0] = dynamics.isSettling() ? 1 : 0;
    frame.differentiate(1);
    double[] dual = new double[1 + directions];
    dual[0] = frame.value()[0];
    for (int slot = 0; slot < term.states().length; slot++) {
      Vectors.addScaled(
          directions, frame.byState(slot)[0], y, size + term.states()[slot] * directions, dual, 1);
    }
    for (int slot = 0; slot < term.parameters().length; slot++) {
      int direction = directionOf(term.parameters()[slot]);
      if (direction >= 0) {
        dual[1 + direction] += frame.byParameter(slot)[0];
      }
    }
    return dual;
  }

  /** Says which stretch between the inputs' breaks the next calls are in. */
  void enter(double from, double to) {
    inside = from + (to - from) / 2;
  }

  /**
   * The work so far, in derivatives of a state or a sensitivity. Unlike time, it is the same
   * everywhere.
   */
  public double work() {
    return work;
  }

  void addWork(double more) {
    work += more;
  }

  /** Of the states, and of the sensitivities if y holds them. */
  double[] derivatives(double time, double[] y) {
    double[] out = new double[y.length];
    work += overhead + y.length * workOfEntry;
    evaluate(time, y, out, y.length > size);
    if (y.length > size) {
      jacobian.update(held);
      if (isDense) {
        Dense.timesSquare(directions, size, y, jacobian.denseTransposed(), size, out);
      } else {
        jacobian.addProduct(directions, y, out);
      }
      addForcing(1, y, out);
    }
    return out;
  }

  /** Of the states alone, written to {@code out}. */
  void derivatives(double time, double[] states, double[] out) {
    work += overhead / 2 + size;
    evaluate(time, states, out, false);
  }

  /** Adds a multiple of S' - (∂f/∂x) S, at the point of the last Jacobian. */
  void addForcing(double scale, double[] y, double[] out) {
    dynamics.equations().addForcing(scale, directionOfParameter, y, out);
    if (history != null && dynamics.equations() instanceof MergedEquations merged) {
      merged.addDelayed(scale, dynamics.model().inputs().size(), history.values(), directions, out);
    }
    if (infused) {
      Vectors.addScaled(size * directions, scale, infusions, size, out, size);
    }
    for (int state = held.nextSetBit(0); state >= 0; state = held.nextSetBit(state + 1)) {
      Arrays.fill(out, size + state * directions, size + (state + 1) * directions, 0);
    }
  }

  /**
   * ∂f/∂x at a point, which lasts until the next call. The states' derivatives go to {@code out}.
   */
  SparseJacobian jacobian(double time, double[] y, double[] out) {
    work += overhead + jacobian.entries();
    evaluate(time, y, out, true);
    jacobian.update(held);
    return jacobian;
  }

  /** A copy with sign · f dτ added to the sensitivities. */
  double[] along(double time, double[] before, double[] delay, int sign) {
    double[] y = before.clone();
    if (history != null) {
      history.moves(delay);
    }
    if (Vectors.dot(delay, delay) > 0) {
      double[] f = derivatives(time, Arrays.copyOf(y, size));
      for (int state = 0; state < size; state++) {
        Vectors.addScaled(delay.length, sign * f[state], delay, 0, y, size + state * delay.length);
      }
    }
    return y;
  }
}

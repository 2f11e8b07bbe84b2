package io.gradmatch.ode;

import io.gradmatch.data.Input;
import io.gradmatch.model.Formula;
import io.gradmatch.model.Frame;
import io.gradmatch.model.Model;
import io.gradmatch.model.RightHandSide;
import io.gradmatch.model.expr.Intervals;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The right-hand side of a model, with its parameters and an experiment's inputs. It belongs to one
 * thread.
 */
public final class Dynamics {
  /** With so many equations to a formula, loops over them are faster than one merged graph. */
  private static final int MIN_LANES = 16;

  private static final int MAX_MERGED_OPERATIONS = 100_000;

  private final Model model;
  private final RightHandSide side;
  private final Equations equations;
  private final double[] inputValues;

  /** The inputs that change in time. */
  private final int[] varying;

  private final boolean readsTime;
  private final int operations;
  private @Nullable SparseJacobian jacobian;
  private @Nullable Intervals intervals;
  private @Nullable Dynamics withIntegrals;
  private @Nullable Dynamics aside;
  private final IdentityHashMap<Formula, Frame> frames = new IdentityHashMap<>();
  private @Nullable Past past;
  private List<Input> inputs;
  private double[] parameters = {};

  /** While the system settles before an experiment: the time whose values the inputs keep. */
  private double settlingFrom = Double.NaN;

  private boolean stale = true;

  /** A time in the stretch for which the held inputs were last read. */
  private double piece = Double.NaN;

  public Dynamics(Model model, List<Input> inputs) {
    this(model.rightHandSide(), inputs);
  }

  Dynamics(RightHandSide side, List<Input> inputs) {
    this.side = side;
    model = side.model();
    this.inputs = inputs;
    inputValues = new double[model.inputs().size() + 2 * model.delays().size()];
    varying =
        IntStream.range(0, model.inputs().size())
            .filter(input -> !model.isConstant(input))
            .toArray();
    List<Formula> formulas = side.formulas();
    boolean merges =
        model.totals().isEmpty()
            && size() < MIN_LANES * formulas.size()
            && IntStream.range(0, size())
                    .mapToLong(k -> side.equation(k).formula().operations())
                    .sum()
                < MAX_MERGED_OPERATIONS;
    equations =
        merges || model.delays().size() > 0
            ? new MergedEquations(side.merged())
            : new BatchedEquations(side);
    readsTime = formulas.stream().anyMatch(Formula::readsTime);
    operations = equations.operations();
  }

  public Model model() {
    return model;
  }

  RightHandSide side() {
    return side;
  }

  int size() {
    return side.size();
  }

  /** The same, with the running total of each integral as a further state. */
  Dynamics withIntegrals() {
    if (withIntegrals == null) {
      withIntegrals = new Dynamics(model.withIntegrals(), inputs);
    }
    return withIntegrals.with(inputs).with(parameters).continuing(past);
  }

  /** A second set of the model's equations, for an integration within this one's. */
  Dynamics aside(List<Input> others) {
    if (aside == null) {
      aside = new Dynamics(model, others);
    }
    return aside.with(others).with(parameters);
  }

  /** A frame of one lane. */
  Frame frame(Formula formula) {
    return frames.computeIfAbsent(formula, absent -> formula.newFrame(1));
  }

  /** Room for the bounds of the switches. */
  Intervals intervals() {
    if (intervals == null) {
      intervals = new Intervals(side.switches().graph, side.switches().operations);
    }
    return intervals;
  }

  /** Takes a value for every parameter of the model. */
  public Dynamics with(double[] values) {
    parameters = values;
    stale = true;
    return this;
  }

  /** Takes the inputs of another experiment. */
  public Dynamics with(List<Input> others) {
    inputs = others;
    stale = true;
    return this;
  }

  /**
   * Has integrations read the delayed states from a past, and add to it. With null, each has its
   * own.
   */
  public Dynamics continuing(@Nullable Past earlier) {
    past = earlier;
    return this;
  }

  Past past() {
    return past != null ? past : new Past();
  }

  /** Begins to settle before an experiment that starts at a time, or with NaN ends that. */
  void settleFrom(double time) {
    settlingFrom = time;
    stale = true;
  }

  boolean isSettling() {
    return !Double.isNaN(settlingFrom);
  }

  double[] parameters() {
    return parameters;
  }

  List<Input> inputs() {
    return inputs;
  }

  double input(int input, double time, double inside) {
    return isSettling() ? inputs.get(input).at(settlingFrom) : inputs.get(input).at(time, inside);
  }

  Equations equations() {
    return equations;
  }

  SparseJacobian jacobian() {
    if (jacobian == null) {
      jacobian = new SparseJacobian(side, equations);
    }
    return jacobian;
  }

  /** The times at which an input jumps or bends. */
  double[] breaks() {
    double[] breaks = {};
    for (int input : varying) {
      breaks = isSettling() ? breaks : Samples.concat(breaks, inputs.get(input).breaks());
    }
    return breaks;
  }

  int operations() {
    return operations;
  }

  boolean readsTime() {
    return readsTime;
  }

  /** All that the path depends on beside its start. Empty where that is more than a few numbers. */
  Optional<double[]> coefficients() {
    prepare(0, 0);
    return equations instanceof MergedEquations merged
            && varying.length == 0
            && model.timeline().events().isEmpty()
        ? Optional.of(merged.coefficients())
        : Optional.empty();
  }

  private void prepare(double time, double inside) {
    if (stale) {
      for (int input = 0; input < model.inputs().size(); input++) {
        inputValues[input] = input(input, time, inside);
      }
      equations.hold(parameters, inputValues, isSettling());
      stale = false;
      piece = Double.NaN;
    }
    for (int input : varying) {
      if (inside != piece || !inputs.get(input).isHeld()) {
        inputValues[input] = input(input, time, inside);
      }
    }
    piece = inside;
  }

  /** Evaluates the comparisons, and the conditions of the events. */
  Equations compare(double time, double inside, double[] states) {
    prepare(time, inside);
    equations.compare(time, states, inputValues);
    return equations;
  }

  /**
   * Writes the states' derivatives to the start of {@code out}.
   *
   * @param inside a time within the stretch between two breaks, which picks the side of a jump
   * @param history null to take each delayed state at its present value, as at a steady state
   * @param differentiates whether to keep the partial derivatives too
   */
  void evaluate(
      double time,
      double inside,
      double[] states,
      @Nullable History history,
      double[] out,
      boolean differentiates) {
    prepare(time, inside);
    int delayed = model.delays().size();
    if (history != null) {
      history.read(time, differentiates, inputValues);
    } else if (delayed > 0) {
      Arrays.fill(inputValues, inputValues.length - 2 * delayed, inputValues.length - delayed, 0);
      Arrays.fill(inputValues, inputValues.length - delayed, inputValues.length, 1);
    }
    equations.evaluate(time, states, inputValues, out, differentiates);
  }
}

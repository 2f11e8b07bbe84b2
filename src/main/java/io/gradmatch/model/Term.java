package io.gradmatch.model;

import io.gradmatch.model.expr.Graph;
import io.gradmatch.model.expr.Op;
import java.util.Arrays;
import java.util.BitSet;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/**
 * A formula for one member of a family.
 *
 * @param loop the values of the statement's loop variables
 * @param constants what follows from those and from the tables
 * @param states the state in each slot; on a short ring two slots can hold the same one
 * @param parameters the parameter in each slot
 */
public record Term(
    Formula formula, int[] loop, double[] constants, int[] states, int[] parameters, int[] inputs) {
  /** The value at one point. This is for set-up: it allocates a frame. */
  public double valueAt(
      double time,
      IntToDoubleFunction state,
      IntToDoubleFunction parameter,
      IntToDoubleFunction input) {
    Frame frame = formula.newFrame(1);
    fill(frame, time, state, parameter, input);
    frame.evaluate(1);
    return frame.value()[0];
  }

  /** The state under which results list it. */
  public int firstState() {
    return states.length == 0 ? 0 : states[0];
  }

  /**
   * Marks the parameters that its value depends on in an experiment. A branch that the experiment's
   * constants rule out reads none, and neither does a product with 0.
   *
   * @param constants by input; NaN for one that is not constant
   * @param settling 0 or 1
   */
  public void markParameters(IntToDoubleFunction constants, double settling, BitSet marks) {
    Graph graph = formula.graph();
    double[] known = new double[graph.size()];
    Arrays.fill(known, Double.NaN);
    formula.neededNodes().stream()
        .filter(id -> !graph.varies(id))
        .forEach(id -> known[id] = graph.evaluate(id, loop));
    known[formula.settlingLeaf()] = settling;
    for (int slot = 0; slot < inputs.length; slot++) {
      known[formula.inputLeaf(slot)] = constants.applyAsDouble(inputs[slot]);
    }
    Formula.Step[] steps = formula.valueSteps();
    for (Formula.Step step : steps) {
      double a = known[step.a()];
      double b = known[step.b()];
      if ((step.op() == Op.WHERE || step.op() == Op.MULTIPLY) && (a == 0 || b == 0)) {
        known[step.result()] = 0;
      } else if (!Double.isNaN(a) && !Double.isNaN(b)) {
        known[step.result()] = step.op().apply(a, b);
      }
    }
    BitSet read = new BitSet();
    read.set(formula.root());
    for (int i = steps.length - 1; i >= 0; i--) {
      if (read.get(steps[i].result()) && Double.isNaN(known[steps[i].result()])) {
        read.set(steps[i].a());
        read.set(steps[i].b());
      }
    }
    IntStream.range(0, parameters.length)
        .filter(slot -> read.get(formula.parameterLeaf(slot)))
        .forEach(slot -> marks.set(parameters[slot]));
  }

  /** Fills the first lane of a frame. */
  public void fill(
      Frame frame,
      double time,
      IntToDoubleFunction state,
      IntToDoubleFunction parameter,
      IntToDoubleFunction input) {
    frame.time()[0] = time;
    for (int i = 0; i < constants.length; i++) {
      frame.constant(i)[0] = constants[i];
    }
    for (int slot = 0; slot < states.length; slot++) {
      frame.state(slot)[0] = state.applyAsDouble(states[slot]);
    }
    for (int slot = 0; slot < parameters.length; slot++) {
      frame.parameter(slot)[0] = parameter.applyAsDouble(parameters[slot]);
    }
    for (int slot = 0; slot < inputs.length; slot++) {
      frame.input(slot)[0] = input.applyAsDouble(inputs[slot]);
    }
  }
}

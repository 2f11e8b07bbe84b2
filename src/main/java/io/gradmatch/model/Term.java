package io.gradmatch.model;

import java.util.function.IntToDoubleFunction;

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

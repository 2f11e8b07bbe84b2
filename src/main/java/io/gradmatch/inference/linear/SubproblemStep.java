package io.gradmatch.inference.linear;

import io.gradmatch.inference.block.PendingStep;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.Subproblem;
import java.util.Arrays;

/**
 * Shortens a move where it would overshoot. The driver's step length suits all experiments
 * together, and would let one in hundreds get worse.
 */
public final class SubproblemStep {
  private static final int HALVINGS = 6;

  private SubproblemStep() {}

  public static void apply(
      Subproblem subproblem, Linearization linearization, double[][] stateStep) {

    double length = search(subproblem, linearization, stateStep).length();
    for (double[] part : stateStep) {
      Arrays.setAll(part, i -> length * part[i]);
    }
  }

  /** The patch's objective after a share of a move. */
  static Linearization after(
      Subproblem subproblem, Linearization linearization, double[][] stateStep, double length) {
    double[][] values = linearization.point().values().clone();
    for (int index : subproblem.terms().variables()) {
      values[index] = values[index].clone();
      PendingStep.applyStep(subproblem.block(), index, values[index], length, stateStep[index]);
    }
    return new Linearization(
        subproblem.terms(),
        linearization.point().at(values),
        linearization.context(),
        Point.Depth.VALUES);
  }

  /** A step length, with the objective that it reaches. */
  public record Reached(double length, Linearization linearization) {}

  /** Halves a move until the patch's objective falls; if it never does, the length is 0. */
  public static Reached search(
      Subproblem subproblem, Linearization linearization, double[][] stateStep) {
    double before = linearization.cost();

    double length = 1;
    for (int halving = 0; halving <= HALVINGS; halving++, length /= 2) {
      Linearization after = after(subproblem, linearization, stateStep, length);
      if (after.cost() <= before) {
        return new Reached(length, after);
      }
    }
    return new Reached(0, linearization);
  }
}

package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Point;
import java.util.Arrays;

/**
 * Shortens a move where it would overshoot. The driver's step length suits all experiments
 * together, and would let one in hundreds get worse.
 */
final class Restraint {
  private static final int HALVINGS = 6;

  private Restraint() {}

  static void apply(Patch patch, Objective objective, double[][] move) {

    double length = search(patch, objective, move).length();
    for (double[] part : move) {
      Arrays.setAll(part, i -> length * part[i]);
    }
  }

  /** The patch's objective after a share of a move. */
  static Objective after(Patch patch, Objective objective, double[][] move, double length) {
    double[][] values = objective.point().values().clone();
    for (int place : patch.scope().priors()) {
      values[place] = values[place].clone();
      Step.advance(patch.block(), place, values[place], length, move[place]);
    }
    return new Objective(
        patch.scope(), objective.point().at(values), objective.setting(), Point.Depth.VALUES);
  }

  /** A step length, with the objective that it reaches. */
  record Reached(double length, Objective objective) {}

  /** Halves a move until the patch's objective falls; if it never does, the length is 0. */
  static Reached search(Patch patch, Objective objective, double[][] move) {
    double before = objective.value();

    double length = 1;
    for (int halving = 0; halving <= HALVINGS; halving++, length /= 2) {
      Objective after = after(patch, objective, move, length);
      if (after.value() <= before) {
        return new Reached(length, after);
      }
    }
    return new Reached(0, objective);
  }
}

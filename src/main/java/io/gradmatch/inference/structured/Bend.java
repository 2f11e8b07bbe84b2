package io.gradmatch.inference.structured;

import io.gradmatch.linalg.Vectors;
import java.util.Arrays;
import java.util.List;

/**
 * Fits a Newton move to a curved valley. The equations are stiff, so a straight step leaves them,
 * and in a large system a few places would halve the step of all. One more solve with the same
 * factor gives the correction c of the curve
 *
 * <pre>
 *   x + α · move + α² · c
 * </pre>
 *
 * and each variable takes the α that suits its neighbourhood.
 */
final class Bend {
  private static final double[] LENGTHS = {1, 0.5, 0.25, 0.06};

  /** A shorter step must gain this much J for each variable around, or the full one stays. */
  private static final double CLEAR_GAIN = 0.5;

  private static final int HOPS = 2;

  private final Patch patch;
  private final Objective objective;
  private final double[][] move;
  private final double[][] correction;

  private Bend(Patch patch, Objective objective, double[][] move, double[][] correction) {
    this.patch = patch;
    this.objective = objective;
    this.move = move;
    this.correction = correction;
  }

  /** The bent move, or the straight one where the model has no value at its end. */
  static double[][] of(Patch patch, Objective objective, Solver solver, double[][] move) {
    Objective straight = Restraint.after(patch, objective, move, 1);
    if (!Double.isFinite(straight.value())) {
      return move;
    }
    double[][] excess =
        solver.solve(List.<double[][]>of(objective.pull(straight.weighted()))).get(0);
    Arrays.setAll(excess, place -> Vectors.scaled(-1, excess[place]));
    return new Bend(patch, objective, move, excess).best();
  }

  private double[][] best() {
    double[] lengths = Vectors.filled(move.length, 1);
    double[] lowest = shares(lengths);
    for (int i = 1; i < LENGTHS.length; i++) {
      double[] shares = shares(Vectors.filled(move.length, LENGTHS[i]));
      boolean shortened = false;
      for (int place = 0; place < lengths.length; place++) {
        if (!(lowest[place] <= shares[place] + CLEAR_GAIN)) {
          lowest[place] = shares[place];
          lengths[place] = LENGTHS[i];
          shortened = true;
        }
      }
      if (!shortened) {
        break;
      }
    }
    return along(spread(lengths, 1));
  }

  private double[][] along(double[] lengths) {
    double[][] bent = new double[move.length][];
    for (int place = 0; place < bent.length; place++) {
      bent[place] = Vectors.scaled(lengths[place], move[place]);
      Vectors.addScaled(lengths[place] * lengths[place], correction[place], bent[place]);
    }
    return bent;
  }

  /** J around each variable, after a step. */
  private double[] shares(double[] lengths) {
    Objective after = Restraint.after(patch, objective, along(lengths), 1);
    double[] shares = new double[move.length];
    for (int term = 0; term < patch.scope().size(); term++) {
      shares[patch.scope().head(term)] += after.value(term);
    }
    return spread(shares, HOPS);
  }

  /** Averages over the variables that share an equation, so many times. */
  private double[] spread(double[] values, int hops) {
    double[] spread = values;
    for (int hop = 0; hop < hops; hop++) {
      double[] last = spread;
      spread = last.clone();
      for (int place : patch.scope().priors()) {
        int[] neighbours = patch.neighbours(place);
        double sum = 0;
        for (int other : neighbours) {
          sum += last[other];
        }
        spread[place] = neighbours.length == 0 ? last[place] : sum / neighbours.length;
      }
    }
    return spread;
  }
}

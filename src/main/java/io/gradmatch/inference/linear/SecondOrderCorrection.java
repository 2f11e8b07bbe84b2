package io.gradmatch.inference.linear;

import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;
import java.util.List;

/**
 * Curves a Gauss-Newton step a to follow a narrow valley. The ODE terms have large weights, so a
 * straight step raises their defects, and in a large system a few states would halve the step of
 * all. One more solve with the same factor gives the correction c in
 *
 * <pre>
 *   x + α a + α² c
 * </pre>
 *
 * and each variable takes the α that is best for its neighbourhood.
 */
public final class SecondOrderCorrection {
  private static final double[] LENGTHS = {1, 0.5, 0.25, 0.06};

  /** A shorter step must gain this much J for each variable around, or the full one stays. */
  private static final double MIN_GAIN = 0.5;

  private static final int HOPS = 2;

  private final Subproblem subproblem;
  private final SubproblemQuadratic model;
  private final double[][] stateStep;
  private final double[][] correction;

  private SecondOrderCorrection(
      SubproblemQuadratic model, double[][] stateStep, double[][] correction) {
    this.model = model;
    subproblem = model.subproblem();
    this.stateStep = stateStep;
    this.correction = correction;
  }

  /** The curved step, or the straight one where the model has no value at its end. */
  public static double[][] apply(
      SubproblemQuadratic model, LinearSolver solver, double[][] stateStep) {
    Linearization straight = model.evaluate(stateStep, 1);
    if (!Double.isFinite(straight.cost())) {
      return stateStep;
    }
    double[][] excess =
        solver
            .solve(
                List.<double[][]>of(
                    model.linearization().applyJacobianTranspose(straight.weightedResiduals())))
            .get(0);
    Arrays.setAll(excess, index -> Vectors.scaled(-1, excess[index]));
    return new SecondOrderCorrection(model, stateStep, excess).best();
  }

  private double[][] best() {
    double[] lengths = Vectors.filled(stateStep.length, 1);
    double[] lowest = shares(lengths);
    for (int i = 1; i < LENGTHS.length; i++) {
      double[] shares = shares(Vectors.filled(stateStep.length, LENGTHS[i]));
      boolean shortened = false;
      for (int index = 0; index < lengths.length; index++) {
        if (!(lowest[index] <= shares[index] + MIN_GAIN)) {
          lowest[index] = shares[index];
          lengths[index] = LENGTHS[i];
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
    double[][] curved = new double[stateStep.length][];
    for (int index = 0; index < curved.length; index++) {
      curved[index] = Vectors.scaled(lengths[index], stateStep[index]);
      Vectors.addScaled(lengths[index] * lengths[index], correction[index], curved[index]);
    }
    return curved;
  }

  /** J around each variable, after a step. */
  private double[] shares(double[] lengths) {
    Linearization after = model.evaluate(along(lengths), 1);
    double[] shares = new double[stateStep.length];
    for (int term = 0; term < subproblem.terms().size(); term++) {
      shares[subproblem.terms().owner(term)] += after.cost(term);
    }
    return spread(shares, HOPS);
  }

  /** Averages over the variables that share an equation, so many times. */
  private double[] spread(double[] values, int hops) {
    double[] spread = values;
    for (int hop = 0; hop < hops; hop++) {
      double[] last = spread;
      spread = last.clone();
      for (int index : subproblem.terms().variables()) {
        int[] neighbours = subproblem.coupled(index);
        double sum = 0;
        for (int other : neighbours) {
          sum += last[other];
        }
        spread[index] = neighbours.length == 0 ? last[index] : sum / neighbours.length;
      }
    }
    return spread;
  }
}

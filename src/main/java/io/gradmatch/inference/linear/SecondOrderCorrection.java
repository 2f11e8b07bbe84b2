package io.gradmatch.inference.linear;

import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.inference.plan.SolverOptions.Sweeps;
import io.gradmatch.linalg.Vectors;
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
  /** A shorter step must gain this much J for each variable around, or the full one stays. */
  private static final double MIN_GAIN = 0.5;

  private static final int HOPS = 2;

  private final Subproblem subproblem;
  private final SubproblemQuadratic model;
  private final double[][] stateStep;

  /** -c. */
  private final double[][] excess;

  private SecondOrderCorrection(
      SubproblemQuadratic model, double[][] stateStep, double[][] excess) {
    this.model = model;
    subproblem = model.subproblem();
    this.stateStep = stateStep;
    this.excess = excess;
  }

  /**
   * The curved step. It stays straight if it gains all that the quadratic model promises, or if the
   * model has no value at its end.
   */
  public static double[][] apply(
      SubproblemQuadratic model, LinearSolver solver, double[][] gradient, double[][] stateStep) {
    double promised = model.cost();
    for (int index : model.subproblem().terms().variables()) {
      promised += Vectors.dot(gradient[index], stateStep[index]) / 2;
    }
    Linearization straight = model.evaluate(stateStep, 1);
    double shortfall = straight.cost() - promised;
    if (!Double.isFinite(shortfall) || shortfall < MIN_GAIN) {
      return stateStep;
    }
    double[][] excess =
        solver
            .solve(
                List.<double[][]>of(
                    model.linearization().applyJacobianTranspose(straight.weightedResiduals())))
            .get(0);
    return new SecondOrderCorrection(model, stateStep, excess).best(promised);
  }

  private double[][] best(double promised) {
    double[] lengths = Vectors.filled(stateStep.length, 1);
    double[][] full = along(lengths);
    Linearization reached = model.evaluate(full, 1);
    if (reached.cost() < promised + MIN_GAIN) {
      return full;
    }
    double[] lowest = shares(reached);
    for (int halvings = 1; halvings < Sweeps.STEP_LENGTHS; halvings++) {
      double length = Math.scalb(1.0, -halvings);
      double[] shares = shares(model.evaluate(along(Vectors.filled(stateStep.length, length)), 1));
      boolean shortened = false;
      for (int index = 0; index < lengths.length; index++) {
        if (!(lowest[index] <= shares[index] + MIN_GAIN)) {
          lowest[index] = shares[index];
          lengths[index] = length;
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
    double[][] curved = stateStep.clone();
    for (int index : subproblem.terms().variables()) {
      curved[index] = Vectors.scaled(lengths[index], stateStep[index]);
      Vectors.addScaled(-lengths[index] * lengths[index], excess[index], curved[index]);
    }
    return curved;
  }

  /** J around each variable, after a step. */
  private double[] shares(Linearization after) {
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

package io.gradmatch.inference.sweeps;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.PendingStep;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.linear.LinearSolver;
import io.gradmatch.inference.linear.SchwarzSolver;
import io.gradmatch.inference.linear.SecondOrderCorrection;
import io.gradmatch.inference.linear.SubproblemQuadratic;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.inference.plan.ParameterLayout;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.SolverOptions;
import io.gradmatch.inference.plan.SolverOptions.Restarts;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.optim.NonFiniteException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * A block's half of a sweep. It takes the pending step, linearises, and solves for the state step a
 * = -H⁻¹ g and the sensitivities T = -H⁻¹ H_xθ. It returns its share of the reduced system:
 *
 * <pre>
 *   s = (G_θ + G T)ᵀ W (r + G a)          S = (G_θ + G T)ᵀ W (G_θ + G T)
 * </pre>
 *
 * These are g_θ + Tᵀ g and the Schur complement H_θθ - H_θx H⁻¹ H_xθ, in forms that cancel nothing.
 * An error in T or in a, from rounding or at a block's boundary, changes them only to second order,
 * and S cannot turn indefinite. T is found as a correction to that of the last sweep, so the
 * sensitivities of the boundary reach the block too, as in a Schwarz iteration.
 *
 * @param covariance of θ from the last sweep, for the leverages
 */
record SchurElimination(
    EvaluationContext context, PendingStep last, double[] covariance, Variances variances)
    implements BlockSet.Update {
  /** Which blocks compute their variances. */
  enum Variances {
    NONE,
    /** Enough to estimate the noise. */
    FOR_NOISE,
    ALL
  }

  @Override
  public BlockSet.Outcome apply(BlockSet.View view) {
    Block block = view.block();
    Resolution grid = context.stage().resolution();
    Point point = context.point(block, last.values(view, grid));
    List<double[][]> sensitivities =
        IntStream.range(0, context.columns(block.problem()))
            .mapToObj(column -> firstSensitivity(view, column))
            .toList();
    ReducedSystem reduced = new ReducedSystem(block.problem());
    List<double[][]> parts = new ArrayList<>();
    parts.add(point.values());
    try {
      parts.addAll(eliminate(point, sensitivities, reduced));
    } catch (NonFiniteException noStep) {
      reduced.addCost(Double.NaN);
    }
    double[][] rows = new double[block.region().owned()][];
    Arrays.setAll(
        rows,
        index -> PendingStep.row(parts.stream().map(part -> part[index]).toArray(double[][]::new)));
    return new BlockSet.Outcome(rows, reduced.flat());
  }

  private double[][] firstSensitivity(BlockSet.View view, int column) {
    Block block = view.block();
    double[][] sensitivity = last.sensitivity(view, column, context.stage().resolution());
    for (int index = 0; context.stage().isTied() && index < sensitivity.length; index++) {
      if (!block.isState(index)) {
        sensitivity[index][0] =
            block.problem().unknowns().column(block.parameter(index)) == column ? 1 : 0;
      }
    }
    return sensitivity;
  }

  /**
   * The parts of the rows after the value: the step, the sensitivities and perhaps the variances.
   */
  private List<double[][]> eliminate(
      Point point, List<double[][]> sensitivities, ReducedSystem reduced) {
    Block block = point.block();
    SolverOptions options = block.problem().solver();
    Subproblem subproblem = Subproblem.of(block);
    Linearization linearization = Linearization.linearize(subproblem.terms(), point, context);
    double[][] gradient = linearization.gradient();
    reduced.addCost(linearization.ownedCost());
    List<double[][]> parts = new ArrayList<>();
    parts.add(block.zeros(point.resolution()));
    parts.addAll(sensitivities);
    if (!context.stage().movesStates()) {
      addReducedSystem(linearization, parts.get(0), sensitivities, reduced);
      return parts;
    }
    boolean inverts =
        variances == Variances.ALL
            || (variances == Variances.FOR_NOISE && block.id() % options.leverageStride == 0);

    try (LinearSolver solver =
        LinearSolver.of(subproblem, linearization, options.precision, inverts)) {
      List<double[][]> rightHandSides = new ArrayList<>();
      rightHandSides.add(gradient);
      for (int column = 0; column < sensitivities.size(); column++) {
        double[][] change = linearization.applyJacobian(sensitivities.get(column), column);
        rightHandSides.add(
            linearization.applyJacobianTranspose(linearization.applyWeights(change)));
      }
      boolean findsBias = variances == Variances.ALL && options.removesPriorBias;
      if (findsBias) {
        rightHandSides.add(linearization.gpPriorGradient());
      }
      List<double[][]> solved = solver.solve(rightHandSides);
      for (int part = 0; part < parts.size(); part++) {
        for (int index = 0; index < block.size(); index++) {
          Vectors.addScaled(-options.stepShare, solved.get(part)[index], parts.get(part)[index]);
        }
      }
      reduced.addPredictedDecrease(-0.5 * ownedDot(block, gradient, parts.get(0)));
      double[][] straight = parts.get(0);
      parts.set(
          0,
          safeguarded(
              new SubproblemQuadratic(subproblem, linearization), solver, gradient, straight));
      List<double[][]> changes = addReducedSystem(linearization, straight, sensitivities, reduced);
      Leverages leverages = new Leverages(linearization, reduced);
      leverages.countObservations();
      if (inverts) {

        double[][] bias = findsBias ? solved.get(solved.size() - 1) : linearization.zeros();
        LinearSolver.Covariance inverse =
            findsBias
                ? solver.invertAndRefine(rightHandSides.get(solved.size() - 1), bias)
                : variances == Variances.ALL ? solver.invert() : solver.invertRoughly();
        leverages.add(inverse, changes, covariance);
        parts.add(diagonal(block, inverse, bias));
      }
    }
    return parts;
  }

  /** The block's step, curved or shortened where the straight one would overshoot. */
  private double[][] safeguarded(
      SubproblemQuadratic model, LinearSolver solver, double[][] gradient, double[][] straight) {
    SolverOptions options = model.subproblem().block().problem().solver();
    boolean curves =
        options.secondOrderCorrection
            && !(solver instanceof SchwarzSolver)
            && context.stage().isTight();
    double[][] step =
        curves ? SecondOrderCorrection.apply(model, solver, gradient, straight) : straight;
    if (options.blockLineSearch) {
      double length =
          Restarts.LINE_SEARCH.along(model.step(step, Double.NaN), model.cost()).length();
      Arrays.setAll(step, index -> Vectors.scaled(length, step[index]));
    }
    return step;
  }

  /** The variances, with the square of how far the GP priors have pulled each value. */
  private double[][] diagonal(Block block, LinearSolver.Covariance inverse, double[][] bias) {
    double[][] diagonal = block.zeros(context.stage().resolution());
    IntStream.range(0, block.region().owned())
        .forEach(
            index ->
                Arrays.setAll(
                    diagonal[index],
                    i -> inverse.at(index, i, index, i) + bias[index][i] * bias[index][i]));
    return diagonal;
  }

  /** Returns how the residuals change with each column, the states following. */
  private static List<double[][]> addReducedSystem(
      Linearization linearization,
      double[][] step,
      List<double[][]> sensitivities,
      ReducedSystem reduced) {
    Block block = linearization.point().block();
    ParameterLayout unknowns = block.problem().unknowns();
    double[][] byStep =
        linearization.applyWeights(linearization.applyJacobian(step, Linearization.NO_COLUMN));
    List<double[][]> changes = new ArrayList<>();
    for (int column = 0; column < sensitivities.size(); column++) {
      int index = unknowns.index(block.experiment(), column);
      changes.add(linearization.applyJacobian(sensitivities.get(column), column));
      double[][] weighted = linearization.applyWeights(changes.get(column));

      reduced.addGradient(
          ReducedSystem.Gradient.ALL,
          index,
          linearization.ownedDot(changes.get(column), linearization.weightedResiduals())
              + linearization.ownedDot(changes.get(column), byStep));
      reduced.addGradient(
          ReducedSystem.Gradient.ODE, index, linearization.ownedOdeGradient(changes.get(column)));
      reduced.addGradient(
          ReducedSystem.Gradient.PRIOR,
          index,
          linearization.ownedGpPriorGradient(changes.get(column)));
      reduced.addCurvatureBound(index, linearization.ownedCurvatureBound(column));
      for (int other = 0; other <= column; other++) {
        double entry = linearization.ownedDot(changes.get(other), weighted);
        int otherIndex = unknowns.index(block.experiment(), other);
        reduced.addSchurComplement(index, otherIndex, entry);
        reduced.addSchurComplement(otherIndex, index, other == column ? 0 : entry);
      }
    }
    return changes;
  }

  private static double ownedDot(Block block, double[][] a, double[][] b) {
    double sum = 0;
    for (int index = 0; index < block.region().owned(); index++) {
      sum += Vectors.dot(a[index], b[index]);
    }
    return sum;
  }
}

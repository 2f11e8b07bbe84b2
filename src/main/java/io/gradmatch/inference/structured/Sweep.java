package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.Unknowns;
import io.gradmatch.linalg.Digits;
import io.gradmatch.linalg.Vectors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * A block's half of a Gauss-Newton step. It takes the last step, linearises, and solves for its
 * move a = -H⁻¹ g and its tangents T = -H⁻¹ H_xθ. Its statistics are its share of
 *
 * <pre>
 *   s = g_θ + Tᵀ g          S = (G_θ + G T)ᵀ W (G_θ + G T)
 * </pre>
 *
 * S is the Schur complement H_θθ - H_θx H⁻¹ H_xθ, in a form that cancels nothing and cannot turn
 * indefinite. Tangents start from those of the last sweep, so what the rim's do also gets through.
 *
 * @param covariance of θ from the last sweep, for the leverages
 */
record Sweep(Setting setting, Step last, double[] covariance, Variances variances)
    implements BlockSet.Update {
  /** Which blocks work out their variances. */
  enum Variances {
    NONE,
    /** Enough to estimate the noise. */
    SOME,
    ALL
  }

  private static final int SAMPLED_EVERY = 16;

  /**
   * Without a halo, several blocks each remove the same mismatch, and whole steps would diverge.
   */
  private static final double SHARE_WITHOUT_HALO = 0.6;

  @Override
  public BlockSet.Outcome apply(BlockSet.View view) {
    Block block = view.block();
    Resolution grid = setting.stage().resolution();
    Point point = setting.point(block, last.values(view, grid));
    List<double[][]> tangents =
        IntStream.range(0, setting.columns(block.problem()))
            .mapToObj(column -> firstTangent(view, column))
            .toList();
    Statistics statistics = new Statistics(block.problem());
    List<double[][]> parts = new ArrayList<>();
    parts.add(point.values());
    try {
      parts.addAll(solve(point, tangents, statistics));
    } catch (NoValueException noStep) {
      statistics.addObjective(Double.NaN);
    }
    double[][] rows = new double[block.region().owned()][];
    Arrays.setAll(
        rows, place -> Step.row(parts.stream().map(part -> part[place]).toArray(double[][]::new)));
    return new BlockSet.Outcome(rows, statistics.flat());
  }

  private double[][] firstTangent(BlockSet.View view, int column) {
    Block block = view.block();
    double[][] tangent = last.tangent(view, column, setting.stage().resolution());
    for (int place = 0; setting.stage().isTied() && place < tangent.length; place++) {
      if (!block.isState(place)) {
        tangent[place][0] =
            block.problem().unknowns().column(block.parameter(place)) == column ? 1 : 0;
      }
    }
    return tangent;
  }

  /** The parts of the rows after the value. */
  private List<double[][]> solve(Point point, List<double[][]> tangents, Statistics statistics) {
    Block block = point.block();
    Patch patch = Patch.inside(block);
    Objective objective = new Objective(patch.scope(), point, setting, Point.Depth.DERIVATIVES);
    double[][] gradient = objective.pull(objective.weighted());
    statistics.addObjective(objective.ownedValue());
    List<double[][]> parts = new ArrayList<>();
    parts.add(block.zeros(point.resolution()));
    parts.addAll(tangents);
    if (!setting.stage().movesStates()) {
      addSchurComplement(objective, gradient, tangents, statistics);
      return parts;
    }
    boolean inverts =
        variances == Variances.ALL || (variances == Variances.SOME && isSampled(block));
    // A fit only ends on a sweep that inverts, so single precision has no say in where it ends.
    Digits digits = inverts || block.problem().isSmall() ? Digits.DOUBLE : Digits.SINGLE;
    try (Solver solver = Solver.of(patch, objective, digits)) {
      List<double[][]> slopes = new ArrayList<>();
      slopes.add(gradient);
      IntStream.range(0, tangents.size())
          .forEach(
              column ->
                  slopes.add(
                      objective.pull(
                          objective.weigh(objective.push(tangents.get(column), column)))));
      List<double[][]> solved = solver.solve(slopes);
      double share = block.problem().layout().isCutWithoutHalo() ? SHARE_WITHOUT_HALO : 1;
      for (int part = 0; part < parts.size(); part++) {
        for (int place = 0; place < block.size(); place++) {
          Vectors.addScaled(-share, solved.get(part)[place], parts.get(part)[place]);
        }
      }
      statistics.addPromised(-0.5 * ownedDot(block, gradient, parts.get(0)));
      if (solver instanceof DirectSolver
          && !block.problem().isSmall()
          && setting.stage().isStiff()) {
        parts.set(0, Bend.of(patch, objective, solver, parts.get(0)));
      }
      if (block.problem().designs().size() > 1 && block.problem().layout().regions().size() == 1) {
        Restraint.apply(patch, objective, parts.get(0));
      }
      List<double[][]> changes = addSchurComplement(objective, gradient, tangents, statistics);
      Leverages leverages = new Leverages(objective, statistics);
      leverages.countObservations();
      if (inverts) {
        Solver.Covariance inverse =
            variances == Variances.ALL ? solver.covariance() : solver.roughCovariance();
        leverages.add(inverse, changes, covariance);
        parts.add(diagonal(block, inverse));
      }
    }
    return parts;
  }

  /** Where every state has a noise level of its own, no block can stand in for another. */
  private static boolean isSampled(Block block) {
    Problem problem = block.problem();
    return problem.isSmall()
        || problem.noise().length > SAMPLED_EVERY
        || block.id() % SAMPLED_EVERY == 0;
  }

  private double[][] diagonal(Block block, Solver.Covariance inverse) {
    double[][] diagonal = block.zeros(setting.stage().resolution());
    IntStream.range(0, block.region().owned())
        .forEach(place -> Arrays.setAll(diagonal[place], i -> inverse.at(place, i, place, i)));
    return diagonal;
  }

  /** Returns how the residuals change with each column, the states following. */
  private static List<double[][]> addSchurComplement(
      Objective objective, double[][] gradient, List<double[][]> tangents, Statistics statistics) {
    Block block = objective.point().block();
    Unknowns unknowns = block.problem().unknowns();
    List<double[][]> changes = new ArrayList<>();
    for (int column = 0; column < tangents.size(); column++) {
      int place = unknowns.place(block.experiment(), column);
      double[][] direct = objective.direct(column);
      statistics.addSlope(
          Statistics.Slope.ALL,
          place,
          objective.ownedDot(direct, objective.weighted())
              + ownedDot(block, tangents.get(column), gradient));
      changes.add(objective.push(tangents.get(column), column));
      double[][] weighted = objective.weigh(changes.get(column));
      Scope scope = objective.scope();
      statistics.addSlope(
          Statistics.Slope.MISMATCH,
          place,
          objective.ownedDot(
              changes.get(column), objective.weighted(), 0, scope.firstMeasurement()));
      statistics.addSlope(
          Statistics.Slope.PRIOR, place, objective.fadedPriorPull(tangents.get(column)));
      statistics.addStiffness(place, objective.ownedStiffness(direct));
      for (int other = 0; other <= column; other++) {
        double entry = objective.ownedDot(changes.get(other), weighted);
        int otherPlace = unknowns.place(block.experiment(), other);
        statistics.addPrecision(place, otherPlace, entry);
        statistics.addPrecision(otherPlace, place, other == column ? 0 : entry);
      }
    }
    return changes;
  }

  private static double ownedDot(Block block, double[][] a, double[][] b) {
    double sum = 0;
    for (int place = 0; place < block.region().owned(); place++) {
      sum += Vectors.dot(a[place], b[place]);
    }
    return sum;
  }
}

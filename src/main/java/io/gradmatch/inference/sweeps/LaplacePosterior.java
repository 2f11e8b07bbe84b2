package io.gradmatch.inference.sweeps;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.GpRegression;
import io.gradmatch.inference.block.GridRows;
import io.gradmatch.inference.block.PendingStep;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.linear.LinearSolver;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.inference.plan.ParameterLayout;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.restart.VarianceInflation;
import io.gradmatch.linalg.FloatPrecision;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.stream.IntStream;
import org.hipparchus.stat.StatUtils;
import org.jspecify.annotations.Nullable;

/**
 * The Laplace approximation at the end of a fit: Var(x) = diag(H⁻¹) + diag(T S⁻¹ Tᵀ).
 *
 * @param covariance S⁻¹
 */
record LaplacePosterior(EvaluationContext context, PendingStep step, double[] covariance)
    implements GridRows {

  private static final int DRAWN_AT_ONCE = 20;

  @Override
  public Point point(BlockSet.View view) {
    return context.point(view.block(), step.values(view, Resolution.FINE));
  }

  private List<double[][]> sensitivities(BlockSet.View view) {
    return IntStream.range(0, step.columns())
        .mapToObj(column -> step.sensitivity(view, column, Resolution.FINE))
        .toList();
  }

  @Override
  public double[][] variances(BlockSet.View view) {
    Block block = view.block();
    ParameterLayout unknowns = block.problem().unknowns();
    List<double[][]> sensitivities = sensitivities(view);
    GpRegression regression = new GpRegression(block, Resolution.FINE);
    double[][] variances = new double[block.region().owned()][];
    for (int index = 0; index < variances.length; index++) {
      double[] fromTheta = new double[block.length(index, Resolution.FINE)];
      for (int a = 0; a < sensitivities.size(); a++) {
        double[] mixed = new double[fromTheta.length];
        for (int b = 0; b < sensitivities.size(); b++) {
          Vectors.addScaled(
              covariance[
                  unknowns.index(block.experiment(), a)
                      + unknowns.index(block.experiment(), b) * unknowns.untiedSize()],
              sensitivities.get(b)[index],
              mixed);
        }
        Vectors.addProduct(mixed, sensitivities.get(a)[index], fromTheta);
      }
      double[] variance =
          block.isClamped(index) ? regression.variance(index) : step.variance(view, index);
      Arrays.setAll(variance, i -> variance[i] + Math.max(0, fromTheta[i]));
      variances[index] = variance;
    }
    examination(view)
        .inflation()
        .forEach(
            (index, shares) ->
                Vectors.addScaled(block.prior(index).variance(), shares, variances[index]));
    return variances;
  }

  @Override
  public Quality quality(BlockSet.View view) {
    return examination(view).quality();
  }

  /**
   * What the defects say of a block's final path.
   *
   * @param row one of the rows that were examined, which are never changed in place
   * @param inflation for the owned suspect states, the share of the prior's variance to add
   */
  private record Examination(
      double[] row, double[] theta, Quality quality, Map<Integer, double[]> inflation) {}

  /** The diagnostics and each table of the result ask for it, so a block keeps the latest. */
  private static final class Latest {
    private volatile @Nullable Examination examination;
  }

  private Examination examination(BlockSet.View view) {
    Latest latest = view.block().derived(Latest.class, block -> new Latest());
    Examination kept = latest.examination;
    if (kept == null
        || kept.row() != view.rows()[0]
        || !Arrays.equals(kept.theta(), context.theta())) {
      kept = examine(view);
      latest.examination = kept;
    }
    return kept;
  }

  private Examination examine(BlockSet.View view) {
    Block block = view.block();
    Linearization linearization =
        Linearization.evaluate(Subproblem.of(block).terms(), point(view), context);
    BitSet suspect = new BitSet();
    Map<Integer, double[]> shares = new HashMap<>();
    if (block.problem().solver().localRestarts) {
      VarianceInflation inflation = VarianceInflation.of(linearization);
      suspect = inflation.suspect();
      suspect.stream()
          .filter(block::isOwned)
          .forEach(index -> shares.put(index, inflation.inflation(index)));
    }
    double[] defects =
        Arrays.stream(linearization.defects()).mapToDouble(StatUtils::mean).toArray();
    return new Examination(view.rows()[0], context.theta(), new Quality(defects, suspect), shares);
  }

  @Override
  public double[][] drawsAtEnd(BlockSet.View view, double[][] deviations) {
    Block block = view.block();
    Subproblem subproblem = Subproblem.of(block);
    List<double[][]> sensitivities = sensitivities(view);
    double[][] draws = new double[block.region().owned()][deviations.length];
    Random random = new Random(Objects.hash(block.problem().options().seed(), block.id()));
    try (LinearSolver solver =
        LinearSolver.of(
            subproblem,
            Linearization.linearize(subproblem.terms(), point(view), context),
            FloatPrecision.DOUBLE)) {
      Iterator<double[][]> fields = Collections.emptyIterator();
      for (int draw = 0; draw < deviations.length; draw++) {
        fields = fields.hasNext() ? fields : solver.draw(DRAWN_AT_ONCE, random).iterator();
        double[][] field = fields.next();
        for (int index = 0; index < draws.length; index++) {
          int end = field[index].length - 1;
          draws[index][draw] = field[index][end];
          for (int column = 0; column < sensitivities.size(); column++) {
            draws[index][draw] +=
                sensitivities.get(column)[index][end]
                    * deviations[draw][
                        block.problem().unknowns().index(block.experiment(), column)];
          }
        }
      }
    }
    return draws;
  }
}

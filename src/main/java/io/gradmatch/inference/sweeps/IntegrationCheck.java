package io.gradmatch.inference.sweeps;

import io.gradmatch.gp.Midpoints;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.BoundExpression;
import io.gradmatch.inference.block.EquationErrors;
import io.gradmatch.inference.block.PendingStep;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.OdeTerm;
import io.gradmatch.inference.objective.TermSet;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.SolverOptions.Sweeps;
import io.gradmatch.inference.sweeps.ReducedSystem.Count;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Checks the end of a fit by integration from each grid point to the next, which is local and so
 * safe under chaos. Simpson's rule gives an interval's mean defect, and so the <i>local error</i>
 * by which the path misses the integral. What the mean holds beyond the defects at the interval's
 * ends is the truncation error τ, which J does not see. To first order it moves θ by
 *
 * <pre>
 *   -S⁻¹ (G_θ + G T)ᵀ Λ τ
 * </pre>
 */
record IntegrationCheck(EvaluationContext context, PendingStep step)
    implements BlockSet.Scan<IntegrationCheck.Share[]> {
  /**
   * One block's part. Sums over its equations are medians times their number, so that a few wrong
   * paths do not count.
   *
   * @param gradient (G_θ + G T)ᵀ Λ τ, by column
   * @param byInterval the squared local errors, in the states' variances
   * @param localErrors the sum of their means over time
   * @param defects the sum of r·Λr
   */
  record Share(
      int experiment, double[] gradient, double[] byInterval, double localErrors, double defects)
      implements Serializable {}

  /**
   * Runs the check.
   *
   * @param covariance of θ, with the method's other biases
   */
  EquationErrors run(SweepQuadratic last, double[] covariance) {
    Problem problem = last.blocks().problem();
    int size = problem.unknowns().untiedSize();
    double[] gradient = new double[size];
    List<double[]> byInterval =
        problem.discretizations().stream()
            .map(each -> new double[each.grid(Resolution.FINE).size() - 1])
            .toList();
    double localErrors = 0;
    double defects = 0;
    for (Share share :
        last.blocks().scan("integrating between grid points", this).stream()
            .flatMap(Arrays::stream)
            .toList()) {
      for (int column = 0; column < share.gradient().length; column++) {
        gradient[problem.unknowns().index(share.experiment(), column)] -= share.gradient()[column];
      }
      Vectors.addScaled(1, share.byInterval(), byInterval.get(share.experiment()));
      localErrors += share.localErrors() / problem.states();
      defects += share.defects();
    }
    double[] bias = Dense.apply(size, last.parameters().invert(), gradient);
    // The data take as many degrees of freedom from the equations as they have leverage.
    ReducedSystem reduced = last.reduced();
    double freedom = Math.max(1, reduced.meanLeverage() * reduced.total(Count.OBSERVATIONS));
    double ofTheta =
        IntStream.range(0, size)
            .mapToDouble(i -> bias[i] * bias[i] / covariance[i + i * size])
            .average()
            .orElse(0);
    double error = Math.sqrt(Math.max(ofTheta, Sweeps.STEPS_IN_MEMORY * localErrors));
    return Double.isFinite(error)
        ? new EquationErrors(defects / freedom, bias, error, coarse(byInterval))
        : new EquationErrors(defects / freedom, new double[size], 0, List.of());
  }

  /** The intervals whose error is more than a small share of the mean, and their neighbours. */
  private static List<BitSet> coarse(List<double[]> byInterval) {
    double limit =
        Sweeps.REFINED_SHARE
            * byInterval.stream().flatMapToDouble(Arrays::stream).average().orElseThrow();
    List<BitSet> coarse = new ArrayList<>();
    for (double[] errors : byInterval) {
      BitSet intervals = new BitSet();
      IntStream.range(0, errors.length)
          .filter(i -> errors[i] > limit)
          .forEach(i -> intervals.set(Math.max(0, i - 1), i + 2));
      coarse.add(intervals);
    }
    return coarse;
  }

  @Override
  public Share[] apply(List<BlockSet.View> views) {
    return views.stream().map(this::share).toArray(Share[]::new);
  }

  private Share share(BlockSet.View view) {
    Block block = view.block();
    Point point = context.point(block, step.values(view, Resolution.FINE));
    Linearization at = Linearization.linearize(TermSet.owned(block), point, context);
    Point between =
        point.between(new Midpoints(point.mesh().grid(), block.discretization().timeWarp()));
    double[] steps = Samples.differences(point.mesh().grid().warpedTimes());
    BitSet nearJumps = block.discretization().nearJumps(Sweeps.JUMP_REACH);
    double[][] truncation = new double[at.terms().size()][];
    double[] byInterval = new double[steps.length];
    DoubleList localErrors = new DoubleList();
    DoubleList defects = new DoubleList();
    for (int term = 0; term < truncation.length; term++) {
      double[] defect = at.linear()[term].residual();
      truncation[term] = new double[defect.length];
      if (at.terms().list().get(term) instanceof OdeTerm equation) {
        double[] local = localErrors(point, between, equation.binding(), steps);
        double[] variance = step.variance(view, equation.owner());
        double squares = 0;
        double weighted = 0;
        for (int i = nearJumps.nextClearBit(0);
            i < steps.length;
            i = nearJumps.nextClearBit(i + 1)) {
          double excess = local[i] / steps[i] - (defect[i] + defect[i + 1]) / 2;
          truncation[term][i] += excess / 2;
          truncation[term][i + 1] += excess / 2;
          double square = 2 * local[i] * local[i] / (variance[i] + variance[i + 1]);
          byInterval[i] += square;
          squares += square;
          weighted += defect[i] * at.weightedResiduals()[term][i];
        }
        localErrors.add(squares / steps.length);
        defects.add(weighted);
      }
    }
    double[][] weighted = at.applyWeights(truncation);
    double[] gradient = new double[block.problem().unknowns().untiedColumns()];
    Arrays.setAll(
        gradient,
        column ->
            at.ownedDot(
                at.applyJacobian(step.sensitivity(view, column, Resolution.FINE), column),
                weighted));
    return new Share(
        block.experiment(), gradient, byInterval, robustSum(localErrors), robustSum(defects));
  }

  private static double robustSum(DoubleList values) {
    return Samples.median(values.toArray()) * values.size();
  }

  /** Over each interval, the integral of an equation less the rise of its state's path. */
  private static double[] localErrors(
      Point point, Point between, BoundExpression equation, double[] steps) {
    double[] ends = point.rightHandSide(equation, Point.Depth.VALUES).value();
    double[] middles = between.rightHandSide(equation, Point.Depth.VALUES).value();
    double[] path = point.values()[equation.owner()];
    double[] errors = new double[steps.length];
    Arrays.setAll(
        errors,
        i -> steps[i] * (ends[i] + 4 * middles[i] + ends[i + 1]) / 6 - (path[i + 1] - path[i]));
    return errors;
  }
}

package io.gradmatch.inference.objective;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.plan.ContinuationStage;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.observation.Curvature;
import java.io.Serializable;

/**
 * What the driver broadcasts about the objective of a sweep.
 *
 * @param theta the global parameters
 * @param noise the variance of each noise group
 * @param totals by experiment, the path of each of the model's global sums
 */
public record EvaluationContext(
    ContinuationStage stage,
    double[] theta,
    double[] noise,
    double[][][] totals,
    Curvature curvature)
    implements Serializable {
  public EvaluationContext(
      ContinuationStage stage, double[] theta, double[] noise, double[][][] totals) {
    this(stage, theta, noise, totals, Curvature.REWEIGHTED);
  }

  public EvaluationContext with(Curvature other) {
    return new EvaluationContext(stage, theta, noise, totals, other);
  }

  /** The columns of a block that move in this stage. */
  public int columns(Problem problem) {
    return stage.isTied() ? problem.unknowns().columns() : problem.unknowns().untiedColumns();
  }

  public EvaluationContext at(double[] other) {
    return new EvaluationContext(stage, other, noise, totals, curvature);
  }

  public EvaluationContext in(ContinuationStage other) {
    return new EvaluationContext(other, theta, noise, totals, curvature);
  }

  public Point point(Block block, double[][] values) {
    return new Point(block, stage.resolution(), values, theta, totals[block.experiment()]);
  }
}

package io.gradmatch.inference.sweeps;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.PendingStep;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.plan.ContinuationStage;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.GlobalSum;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;

/**
 * The paths of a model's global sums, added up over all blocks before each sweep. The sweep takes
 * them as given, so each state stays coupled to a few others only, and the sums converge as the
 * states do.
 */
record GlobalSumEvaluation(EvaluationContext context, PendingStep last, int longest)
    implements BlockSet.Measure {
  /** The context of a sweep from a point, with the sums evaluated there. */
  static EvaluationContext context(
      BlockSet blocks, String phase, ContinuationStage stage, Iterate point, double[] noise) {
    Problem problem = blocks.problem();
    List<GlobalSum> totals = problem.model().totals();
    IntUnaryOperator size =
        experiment -> problem.discretizations().get(experiment).grid(stage.resolution()).size();
    int longest =
        IntStream.range(0, problem.discretizations().size()).map(size).max().orElseThrow();
    // A sum that reads another needs one more pass.
    int passes = totals.isEmpty() ? 0 : 1;
    for (GlobalSum total : totals) {
      IntStream inputs = Arrays.stream(total.terms().get(0).inputs());
      passes += inputs.anyMatch(input -> input >= problem.model().inputs().size()) ? 1 : 0;
    }
    double[] sums = new double[problem.discretizations().size() * totals.size() * longest];
    for (int pass = 0; ; pass++) {
      double[][][] paths = new double[problem.discretizations().size()][totals.size()][];
      for (int i = 0; i < paths.length * totals.size(); i++) {
        paths[i / totals.size()][i % totals.size()] =
            Arrays.copyOfRange(sums, i * longest, i * longest + size.applyAsInt(i / totals.size()));
      }
      EvaluationContext context = new EvaluationContext(stage, point.theta(), noise, paths);
      if (pass == passes) {
        return context;
      }
      sums = blocks.sum(phase + ": sums", new GlobalSumEvaluation(context, point.step(), longest));
    }
  }

  @Override
  public double[] apply(BlockSet.View view) {
    Block block = view.block();
    int count = block.problem().model().totals().size();
    Point point = context.point(block, last.values(view, context.stage().resolution()));
    double[] share = new double[block.problem().discretizations().size() * count * longest];
    for (Block.Summand summand : block.summands()) {
      double[] value = point.onGrid(summand.binding(), Point.Depth.VALUES).value();
      Vectors.addScaled(
          value.length,
          1,
          value,
          0,
          share,
          (block.experiment() * count + summand.total()) * longest);
    }
    return share;
  }
}

package io.gradmatch.inference.sweeps;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.PendingStep;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.PointwiseTerm;
import io.gradmatch.inference.objective.TermSet;

/**
 * Tries several lengths of a step in one job. Each gives J, then each noise group's sum of squares.
 */
record LineSearchEvaluation(EvaluationContext context, PendingStep step, double[] lengths)
    implements BlockSet.Measure {

  @Override
  public double[] apply(BlockSet.View view) {
    Block block = view.block();
    int stride = 1 + context.noise().length;
    double[] share = new double[lengths.length * stride];
    for (int i = 0; i < lengths.length; i++) {
      PendingStep shortened = step.withLength(lengths[i]);
      EvaluationContext moved = context.at(shortened.parameters(block.problem(), context.theta()));
      Point point = moved.point(block, shortened.values(view, context.stage().resolution()));
      Linearization linearization = Linearization.evaluate(TermSet.owned(block), point, moved);
      int first = i * stride;
      share[first] = linearization.cost();
      linearization.forEachColumn(
          (column, term) ->
              share[first + 1 + column.group()] +=
                  ((PointwiseTerm) linearization.linear()[term]).squares());
    }
    return share;
  }
}

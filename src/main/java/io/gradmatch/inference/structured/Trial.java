package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Point;
import io.gradmatch.linalg.Vectors;

/**
 * Tries several lengths of a step in one job. Each gives J, then each noise group's sum of squares.
 */
record Trial(Setting setting, Step step, double[] lengths) implements BlockSet.Measure {
  /** The terms that a block owns, worked out once. */
  private record Owned(Scope scope) {}

  static Scope owned(Block block) {
    return block.derived(Owned.class, same -> new Owned(Scope.owned(block))).scope();
  }

  @Override
  public double[] apply(BlockSet.View view) {
    Block block = view.block();
    int stride = 1 + setting.noise().length;
    double[] share = new double[lengths.length * stride];
    for (int i = 0; i < lengths.length; i++) {
      Setting moved =
          setting.at(Parameters.moved(block.problem(), setting.theta(), lengths[i], step.shift()));
      Point point =
          moved.point(
              block, step.withLength(lengths[i]).values(view, setting.stage().resolution()));
      Objective objective = new Objective(owned(block), point, moved, Point.Depth.VALUES);
      int first = i * stride;
      share[first] = objective.value();
      Leverages.forEachColumn(
          objective,
          (column, term) ->
              share[first + 1 + column.group()] +=
                  Vectors.dot(objective.residuals()[term], objective.residuals()[term]));
    }
    return share;
  }
}

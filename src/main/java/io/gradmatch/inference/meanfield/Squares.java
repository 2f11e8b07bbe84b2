package io.gradmatch.inference.meanfield;

import io.gradmatch.gp.GpOperators;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.BoundExpression;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.plan.Resolution;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** A block's squares, computed once: clamped states never change, and nothing else is in them. */
record Squares(List<Square> all, List<List<Square>> byState) {
  /**
   * γ as a share of the derivative's variance. Independent proxies cannot bear a much smaller one.
   */
  private static final double RHO = 0.08;

  static Squares of(BlockSet.View view) {
    return view.block()
        .derived(Squares.class, block -> build(block, Proxies.of(view, new double[0]).means()));
  }

  private static Squares build(Block block, double[][] means) {
    Point point =
        new Point(block, Resolution.FINE, means, block.problem().starts(), new double[0][]);
    double given = block.problem().options().gamma();
    List<double[][]> weights = new ArrayList<>();
    for (GpOperators operators : point.mesh().operators()) {
      double gamma = Double.isNaN(given) ? RHO * operators.derivativeVariance() : given;
      weights.add(OdeSquare.weights(operators, gamma, point.mesh().grid().size()));
    }
    List<Square> all = new ArrayList<>();
    for (BoundExpression equation : block.equations()) {
      all.add(OdeSquare.of(point, equation, weights.get(block.family(equation.owner()))));
    }
    block.measurements().forEach(measurement -> all.add(MeasurementSquare.of(point, measurement)));
    List<List<Square>> byState =
        Stream.<List<Square>>generate(ArrayList::new).limit(block.size()).toList();
    all.forEach(
        square ->
            Arrays.stream(square.binding().states())
                .forEach(index -> byState.get(index).add(square)));
    return new Squares(all, byState);
  }
}

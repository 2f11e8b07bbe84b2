package io.gradmatch.inference.sweeps;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.GpRegression;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import java.util.Arrays;
import java.util.Random;

/**
 * Where a minimisation starts: θ, the states at their GP regression, and each local parameter at
 * its family's entry of θ.
 *
 * @param barrier the first weight of a log barrier on bounded parameters, which fades with ρ
 * @param statesFirst whether θ is held at first, instead of being fitted to the GP regression
 */
record InitialPoint(double[] theta, double barrier, boolean statesFirst)
    implements BlockSet.Update {
  InitialPoint(double[] theta, double barrier) {
    this(theta, barrier, false);
  }

  static InitialPoint random(Problem problem, Random random, double barrier) {
    return new InitialPoint(problem.randomTheta(random), barrier);
  }

  @Override
  public BlockSet.Outcome apply(BlockSet.View view) {
    Block block = view.block();
    GpRegression regression = new GpRegression(block, Resolution.COARSE);
    double[][] rows = new double[block.region().owned()][];
    Arrays.setAll(
        rows,
        index ->
            block.isState(index)
                ? regression.mean(index)
                : new double[] {
                  block.problem().parameterValue(block.parameter(index), block.experiment(), theta)
                });
    return new BlockSet.Outcome(rows, new double[0]);
  }
}

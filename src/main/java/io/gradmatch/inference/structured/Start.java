package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Regression;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.model.Parameter;
import io.gradmatch.model.Prior;
import java.util.Arrays;
import java.util.Random;

/**
 * Where a descent begins: states at their GP regression, and local parameters at their ties.
 *
 * @param barrier the first weight of a log barrier on bounded parameters, which fades with ρ
 * @param trusted whether the states follow θ first, instead of θ the GP regression
 */
record Start(double[] theta, double barrier, boolean trusted) implements BlockSet.Update {
  Start(double[] theta, double barrier) {
    this(theta, barrier, false);
  }

  /** The sd of the logarithm of a random start's size. */
  private static final double SPREAD = 1.5;

  static Start random(Problem problem, Random random, double barrier) {
    double[] theta = new double[problem.starts().length];
    for (int place = 0; place < theta.length; place++) {
      Parameter declared = problem.parameterAt(place);
      Prior prior = declared.prior();
      double normal = random.nextGaussian();
      double drawn = prior.at(normal);
      if (!prior.isFlat() && declared.allows(drawn)) {
        theta[place] = drawn;
      } else {
        theta[place] =
            declared.ofSize(problem.sizes()[place] * Math.exp(SPREAD * normal))
                * (!declared.isBounded() && random.nextInt(3) == 0 ? -1 : 1);
      }
    }
    return new Start(theta, barrier);
  }

  @Override
  public BlockSet.Outcome apply(BlockSet.View view) {
    Block block = view.block();
    Regression regression = new Regression(block, Resolution.COARSE);
    double[][] rows = new double[block.region().owned()][];
    Arrays.setAll(
        rows,
        place ->
            block.isState(place)
                ? regression.mean(place)
                : new double[] {
                  block.problem().parameterValue(block.parameter(place), block.experiment(), theta)
                });
    return new BlockSet.Outcome(rows, new double[0]);
  }
}

package io.gradmatch.inference.structured;

import java.util.ArrayList;
import java.util.Arrays;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import java.util.stream.IntStream;
import java.util.List;
import io.gradmatch.model.Parameter;
import io.gradmatch.model.Prior;
import io.gradmatch.inference.plan.Problem;
import java.util.Random;
import io.gradmatch.inference.block.Regression;
import io.gradmatch.inference.plan.Resolution;

/**
 * Where a descent begins: states at their GP regression, and local parameters at their ties.
 *
 * @param barrier 1 for a log barrier on bounded parameters that fades with ρ, else 0
 */
record Start(double[] theta, double barrier) implements BlockSet.Update {
  private static final int RANDOM_STARTS = Integer.getInteger("starts", 2);

  /** The sd of the logarithm of a random start's size. */
  private static final double SPREAD = 1.5;

  /**
   * The starts of a small system. The barrier stops a hidden state from decoupling, which a parameter
   * at zero lets it do, but it also drives parameters up a ridge, so both are tried.
   */
  static List<Start> several(Problem problem) {
    boolean bounded = IntStream.range(0, problem.starts().length).anyMatch(place -> problem.parameterAt(place).isBounded());
    List<Start> starts = new ArrayList<>(List.of(new Start(problem.starts(), 0)));
    if (bounded) {
      starts.add(new Start(problem.starts(), 1));
    }
    Random random = new Random(problem.choices().seed());
    for (int i = 0; i < RANDOM_STARTS && problem.starts().length > 0; i++) {
      starts.add(random(problem, random, bounded ? i % 2 : 0));
    }
    return starts;
  }

  static Start random(Problem problem, Random random, double barrier) {
    double[] theta = new double[problem.starts().length];
    for (int place = 0; place < theta.length; place++) {
      Parameter declared = problem.parameterAt(place);
      Prior prior = declared.prior();
      double normal = random.nextGaussian();
      double drawn = prior.lognormal() ? Math.exp(prior.centre() + prior.spread() * normal) : prior.centre() + prior.spread() * normal;
      if (!prior.isFlat() && drawn > declared.lower() && drawn < declared.upper()) {
        theta[place] = drawn;
      } else {
        theta[place] = declared.ofSize(problem.sizes()[place] * Math.exp(SPREAD * normal)) * (!declared.isBounded() && random.nextInt(3) == 0 ? -1 : 1);
      }
    }
    return new Start(theta, barrier);
  }

  @Override
  public BlockSet.Outcome apply(BlockSet.View view) {
    Block block = view.block();
    Regression regression = new Regression(block, Resolution.COARSE);
    double[][] rows = new double[block.region().owned()][];
    Arrays.setAll(rows, place -> block.isState(place) ? regression.mean(place) : new double[] {block.problem().parameterValue(block.parameter(place), block.experiment(), theta)});
    return new BlockSet.Outcome(rows, new double[0]);
  }
}

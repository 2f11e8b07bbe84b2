package io.gradmatch.inference.structured;

import java.util.ArrayList;
import java.util.Arrays;
import io.gradmatch.inference.block.BlockSet;
import java.util.function.Function;
import java.util.List;
import java.util.Optional;
import io.gradmatch.support.Parallel;
import io.gradmatch.inference.plan.Problem;
import java.util.Random;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.block.Supervisor;

/** The default method: one Gaussian over the states and θ, found by annealed Gauss-Newton steps. */
public final class Structured {
  /** Random starts that are tried when the model has no value at the planned ones. */
  private static final int LAST_RESORTS = 6;

  /** Costs closer than this are equal as far as the data can tell. */
  private static final double EQUAL_COST = 1;

  /** A later start must gain this much, so that rounding cannot decide between equal ones. */
  private static final double CLEAR_GAIN = 0.05;

  private Structured() {}

  public static Solution fit(BlockSet blocks, Supervisor supervisor) {
    Problem problem = blocks.problem();
    List<Solution> solutions = new ArrayList<>();
    if (problem.isSmall() && problem.isQuick()) {
      solutions.addAll(new Starts(blocks, supervisor).solutions());
    } else {
      new Descent(blocks, new Start(problem.starts(), 0), supervisor).run().ifPresent(solutions::add);
    }
    Random random = new Random(problem.choices().seed() + 1);
    for (int i = 0; i < LAST_RESORTS && solutions.isEmpty(); i++) {
      new Descent(blocks.fresh(), Start.random(problem, random, 0), supervisor::swept).run().ifPresent(solutions::add);
    }
    if (solutions.isEmpty()) {
      throw Undefined.explain(blocks.fresh());
    }
    return best(solutions);
  }

  

  private static Solution best(List<Solution> solutions) {
    Solution best = solutions.get(0);
    for (Solution other : solutions) {
      if (Boolean.getBoolean("starts.trace")) System.err.println((float) other.cost() + " " + other.stop() + " " + other.objective().length + Arrays.toString(other.theta()).replaceAll("(\\.\\d{4})\\d+","$1"));
      boolean onlyOneConverged = other.stop() == Solution.Stop.CONVERGED && best.stop() != Solution.Stop.CONVERGED;
      best = other.cost() < best.cost() + (onlyOneConverged ? EQUAL_COST : -CLEAR_GAIN) ? other : best;
    }
    List<double[]> rivals = new ArrayList<>();
    for (Solution other : solutions) {
      if (other != best) {
        other.blocks().close();
        if (other.cost() < best.cost() + EQUAL_COST) {
          rivals.add(other.theta());
        }
      }
    }
    return best.withRivals(rivals);
  }
}

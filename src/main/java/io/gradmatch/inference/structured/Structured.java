package io.gradmatch.inference.structured;

import io.gradmatch.gp.Grid;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.block.Supervisor;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;

/** The default method: one Gaussian over the states and θ, found by annealed Gauss-Newton steps. */
public final class Structured {
  /** Random starts that are tried when the model has no value at the planned ones. */
  private static final int LAST_RESORTS = 6;

  /** Costs closer than this are equal as far as the data can tell. */
  private static final double EQUAL_COST = 1;

  /** A later start must gain this much, so that rounding cannot decide between equal ones. */
  private static final double CLEAR_GAIN = 0.05;

  private Structured() {}

  /** About the memory that one task needs for its factor and its fields. */
  public static double scratchBytes(Problem problem) {
    int longest =
        IntStream.range(0, problem.designs().size())
            .boxed()
            .max(
                Comparator.comparingInt(
                    each -> problem.designs().get(each).grid(Resolution.FINE).size()))
            .orElseThrow();
    Block block = new Block(problem, longest * problem.layout().regions().size(), Map.of());
    Grid grid = block.design().grid(Resolution.FINE);
    double fields = (double) block.size() * grid.size() * (45 + 12 * problem.unknowns().columns());
    double priors =
        24.0
            * block.design().priors().size()
            * grid.size()
            * Math.min(grid.size(), 3 * grid.spans(problem.kernel()).get(0).size());
    // A thread keeps room for the factor in both precisions.
    return 8 * (fields + priors) + (8 + 4) * Solver.entries(Patch.inside(block), grid);
  }

  public static Solution fit(BlockSet blocks, Supervisor supervisor) {
    Problem problem = blocks.problem();
    List<Solution> solutions = new ArrayList<>();
    if (problem.isSmall() && problem.isQuick()) {
      solutions.addAll(new Starts(blocks, supervisor).solutions());
    } else {
      new Descent(
              blocks,
              new Start(problem.starts(), problem.isSmall() && Starts.hasHidden(problem) ? 1 : 0),
              supervisor)
          .run()
          .ifPresent(solutions::add);
    }
    Random random = new Random(problem.choices().seed() + 1);
    for (int i = 0; i < LAST_RESORTS && solutions.isEmpty(); i++) {
      new Descent(blocks.fresh(), Start.random(problem, random, 0), supervisor.progressOnly())
          .run()
          .ifPresent(solutions::add);
    }
    if (solutions.isEmpty()) {
      throw Undefined.explain(blocks.fresh());
    }
    return best(solutions);
  }

  private static Solution best(List<Solution> solutions) {
    Solution best = solutions.get(0);
    for (Solution other : solutions) {
      boolean onlyOneConverged =
          other.stop() == Solution.Stop.CONVERGED && best.stop() != Solution.Stop.CONVERGED;
      best =
          other.cost() < best.cost() + (onlyOneConverged ? EQUAL_COST : -CLEAR_GAIN) ? other : best;
    }
    List<double[]> rivals = new ArrayList<>();
    for (Solution other : solutions) {
      if (other.blocks() != best.blocks()) {
        other.blocks().close();
        if (other.cost() < best.cost() + EQUAL_COST) {
          rivals.add(other.theta());
        }
      }
    }
    return best.withRivals(rivals);
  }
}

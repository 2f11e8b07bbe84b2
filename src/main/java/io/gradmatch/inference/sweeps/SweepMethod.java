package io.gradmatch.inference.sweeps;

import io.gradmatch.gp.Grid;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.EquationErrors;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.linear.LinearSolver;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.SolverOptions.Starts;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.stream.IntStream;

/**
 * The default method: the joint mode of the states and θ by Gauss-Newton sweeps, and a Laplace
 * approximation there. It chooses among the starts, each of which is a {@link ContinuationSolver}.
 */
public final class SweepMethod {

  private SweepMethod() {}

  /** The first block of the experiment with the longest grid, without its data. */
  private static Block longestBlock(Problem problem) {
    int longest =
        IntStream.range(0, problem.discretizations().size())
            .boxed()
            .max(
                Comparator.comparingInt(
                    each -> problem.discretizations().get(each).grid(Resolution.FINE).size()))
            .orElseThrow();
    return new Block(problem, longest * problem.layout().regions(), Map.of());
  }

  /**
   * The problem with fewer sweeps, for a fit that needs only a start from them. Along a narrow
   * valley they take hundreds of steps, which the integrated model takes far more cheaply. Empty
   * where even all sweeps are cheap.
   */
  public static Optional<Problem> asStart(Problem problem) {
    if (problem.plan().isLoose()
        || !problem.solver().multistart
        || problem.options().maxSweeps() > 0) {
      return Optional.empty();
    }
    Block block = longestBlock(problem);
    double affordable =
        Starts.MAX_FLOPS
            / LinearSolver.flops(
                Subproblem.of(block), block.discretization().grid(Resolution.FINE));
    return affordable < problem.solver().maxSweeps
        ? Optional.of(problem.within((int) affordable))
        : Optional.empty();
  }

  /** About the memory that one task needs for its factor and its fields. */
  public static double scratchBytes(Problem problem) {
    Block block = longestBlock(problem);
    Grid grid = block.discretization().grid(Resolution.FINE);
    double fields = (double) block.size() * grid.size() * (45 + 12 * problem.unknowns().columns());
    double priors =
        32.0
            * block.discretization().priors().size()
            * grid.size()
            * Math.min(grid.size(), 3 * grid.spans(problem.kernel()).get(0).size());
    // A thread keeps room for the factor in both precisions.
    return Double.BYTES * (fields + priors)
        + (Double.BYTES + Float.BYTES) * LinearSolver.entries(Subproblem.of(block), grid);
  }

  public static Solution fit(BlockSet blocks, IterationCallback callback) {
    Problem problem = blocks.problem();
    List<Solution> solutions = new ArrayList<>();
    if (problem.solver().multistart) {
      solutions.addAll(new Multistart(blocks, problem, callback).solve());
    } else {
      double barrier = Multistart.hasHidden(problem) ? problem.solver().singleStartBarrier : 0;
      InitialPoint planned = new InitialPoint(problem.starts(), barrier);
      ContinuationSolver.start(blocks, planned, callback).solve().ifPresent(solutions::add);
    }
    Random random = new Random(problem.options().seed() + 1);
    for (int i = 0; i < Starts.RANDOM && solutions.isEmpty(); i++) {
      ContinuationSolver.start(
              blocks.fresh(), InitialPoint.random(problem, random, 0), callback.progressOnly())
          .solve()
          .ifPresent(solutions::add);
    }
    if (solutions.isEmpty()) {
      throw NonFiniteDiagnosis.explain(blocks.fresh());
    }
    return best(solutions);
  }

  private static Solution best(List<Solution> solutions) {
    Solution best = solutions.get(0);
    for (Solution other : solutions) {
      boolean onlyOneConverged =
          other.summary().termination().hasLevelledOff()
              && !best.summary().termination().hasLevelledOff();
      best =
          other.cost() < best.cost() + (onlyOneConverged ? Starts.EQUAL_COST : -Starts.MIN_GAIN)
              ? other
              : best;
    }
    List<double[]> alternatives = new ArrayList<>();
    for (Solution other : solutions) {
      if (other.blocks() != best.blocks()) {
        other.blocks().close();
        if (other.cost() < best.cost() + Starts.EQUAL_COST) {
          alternatives.add(other.theta());
        }
      }
    }
    return best.withAlternatives(alternatives);
  }

  /** The same problem on a finer grid, if its solution rests on a grid that biases it. */
  public static Optional<Problem> onFinerGrid(Problem problem, Solution solution) {
    EquationErrors errors = solution.errors();
    if (problem.plan().isLoose()
        || problem.options().steps() > 0
        || !solution.summary().converged()
        || !errors.isGridTooCoarse()
        || !problem.kernel().isBanded()) {
      return Optional.empty();
    }
    List<Discretization> grids = problem.discretizations();
    return Optional.of(
        problem.with(
            IntStream.range(0, grids.size())
                .mapToObj(i -> grids.get(i).refined(errors.coarse().get(i)))
                .toList()));
  }
}

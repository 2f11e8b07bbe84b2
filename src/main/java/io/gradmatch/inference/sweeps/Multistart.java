package io.gradmatch.inference.sweeps;

import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.plan.ParameterLayout;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.SolverOptions.Starts;
import io.gradmatch.support.Parallel;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/**
 * Several starts for a small system. Pilot runs fit θ alone from the planned start and from random
 * ones, which is cheap. The planned one goes on, with the best of the others that end apart.
 * Further starts have a log barrier, because a parameter at zero decouples a hidden state. One more
 * holds θ until the hidden states have taken shape.
 */
record Multistart(BlockSet blocks, Problem problem, IterationCallback callback) {
  private record PilotRun(ContinuationSolver solver, double cost) {}

  List<Solution> solve() {
    List<ContinuationSolver> solvers = distinctPilotRuns();
    double[] planned = problem.starts();
    boolean hidden = hasHidden(problem);
    boolean bounded =
        IntStream.range(0, planned.length).anyMatch(i -> problem.parameterAt(i).isBounded());
    if (hidden && bounded) {
      Starts.BARRIERS.forEach(weight -> solvers.add(start(new InitialPoint(planned, weight))));
    }
    if (hidden && (bounded || problem.solver().statesFirstStart)) {
      solvers.add(start(new InitialPoint(planned, 0, true)));
    }
    restartOnlyBest(solvers);
    List<Solution> solutions = new ArrayList<>();
    each(solvers, ContinuationSolver::solve).forEach(found -> found.ifPresent(solutions::add));
    if (!hidden && bounded && solutions.stream().allMatch(this::needsMoreStarts)) {
      start(new InitialPoint(planned, Starts.BARRIERS.get(0))).solve().ifPresent(solutions::add);
    }
    if (problem.discretizations().size() > 2
        && problem.unknowns().untiedSize() > 0
        && !solutions.isEmpty()) {
      Solution best = Collections.min(solutions, Comparator.comparingDouble(Solution::cost));
      start(new InitialPoint(pooled(best.theta()), 0, true)).solve().ifPresent(solutions::add);
    }
    return solutions;
  }

  /** A local restart holds θ. Where that is wrong, every window misfits and none can be mended. */
  private void restartOnlyBest(List<ContinuationSolver> solvers) {
    if (problem.solver().localRestarts && solvers.size() > 1) {
      List<Double> costs = each(solvers, ContinuationSolver::sweepToLastStage);
      double lowest = Collections.min(costs);
      // Of equal ones the first, whatever their last digits are.
      int best =
          IntStream.range(0, costs.size())
              .filter(i -> costs.get(i) <= lowest + Starts.EQUAL_COST)
              .findFirst()
              .orElseThrow();
      IntStream.range(0, costs.size())
          .filter(i -> i != best)
          .forEach(i -> solvers.get(i).skipLocalRestarts());
    }
  }

  private ContinuationSolver start(InitialPoint point) {
    return ContinuationSolver.start(blocks.fresh(), point, IterationCallback.NONE);
  }

  static boolean hasHidden(Problem problem) {
    int families = problem.model().states().all().size();
    return problem.discretizations().stream()
        .flatMapToDouble(
            each -> IntStream.range(0, families).mapToDouble(each::observationVariance))
        .anyMatch(Double::isNaN);
  }

  /** Each parameter at its median over the experiments, which frees the few that got stuck. */
  private double[] pooled(double[] theta) {
    ParameterLayout unknowns = problem.unknowns();
    double[] pooled = problem.starts().clone();
    for (int index = 0; index < theta.length; index++) {
      int parameter = unknowns.parameterAt(index);
      IntStream copies =
          IntStream.range(0, theta.length).filter(i -> unknowns.parameterAt(i) == parameter);
      pooled[index] = Samples.median(copies.mapToDouble(i -> theta[i]).toArray());
    }
    return pooled;
  }

  private <A, B> List<B> each(List<A> items, Function<A, B> work) {
    return blocks.isConcurrent() ? Parallel.map(items, work) : items.stream().map(work).toList();
  }

  private List<ContinuationSolver> distinctPilotRuns() {
    Random random = new Random(problem.options().seed());
    InitialPoint planned = new InitialPoint(problem.starts(), 0);
    List<ContinuationSolver> solvers = new ArrayList<>();
    solvers.add(ContinuationSolver.start(blocks.fresh(), planned, callback.progressOnly()));
    boolean keepsOthers = problem.solver().pilotRunsKept > 1 && planned.theta().length > 0;
    for (int i = 0; i < Starts.RANDOM && keepsOthers; i++) {
      solvers.add(start(InitialPoint.random(problem, random, 0)));
    }
    List<PilotRun> pilots =
        new ArrayList<>(each(solvers, solver -> new PilotRun(solver, solver.pilotRun())));
    // Costs are rounded so that equal ones keep their order, whatever their last digits are.
    double origin =
        pilots.stream().mapToDouble(PilotRun::cost).filter(Double::isFinite).findFirst().orElse(0);
    pilots
        .subList(1, pilots.size())
        .sort(Comparator.comparingDouble(pilot -> Math.rint(pilot.cost() - origin)));
    List<ContinuationSolver> kept = new ArrayList<>();
    for (PilotRun pilot : pilots) {
      boolean distinct =
          kept.stream().allMatch(other -> differ(other.theta(), pilot.solver().theta()));
      if (!Double.isNaN(pilot.cost()) && kept.size() < problem.solver().pilotRunsKept && distinct) {
        kept.add(pilot.solver());
      } else {
        pilot.solver().close();
      }
    }
    return kept;
  }

  private boolean differ(double[] a, double[] b) {
    IntToDoubleFunction tolerance =
        i -> 0.2 * (Math.abs(a[i]) + Math.abs(b[i])) + 0.02 * problem.sizes()[i];
    return IntStream.range(0, a.length)
        .anyMatch(i -> Math.abs(a[i] - b[i]) > tolerance.applyAsDouble(i));
  }

  private boolean needsMoreStarts(Solution solution) {
    double[] theta = solution.theta();
    IntPredicate atBound = i -> problem.parameterAt(i).room(theta[i]) < 1e-3 * problem.sizes()[i];
    return !solution.summary().termination().hasLevelledOff()
        || IntStream.range(0, theta.length).anyMatch(atBound);
  }
}

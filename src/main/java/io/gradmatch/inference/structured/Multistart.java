package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.SolverOptions.Starts;
import io.gradmatch.inference.plan.Unknowns;
import io.gradmatch.model.Parameter;
import io.gradmatch.support.Parallel;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Several starts for a small system. Pilot runs fit θ alone from the planned start and from random
 * ones, which is cheap, and the best that end apart go on. Further starts have a log barrier,
 * because a parameter at zero decouples a hidden state. One more holds θ until the hidden states
 * have taken shape.
 */
final class Multistart {

  private final BlockSet blocks;
  private final Problem problem;
  private final IterationCallback callback;

  private record PilotRun(ContinuationSolver solver, double cost) {}

  Multistart(BlockSet blocks, IterationCallback callback) {
    this.blocks = blocks;
    this.callback = callback;
    problem = blocks.problem();
  }

  List<Solution> solve() {
    List<ContinuationSolver> solvers = distinctPilotRuns();
    boolean hidden = hasHidden(problem);
    if (hidden && (isBounded() || problem.solver().statesFirstStart)) {
      solvers.addAll(withBarriers());
      solvers.add(
          ContinuationSolver.start(
              blocks.fresh(), new InitialPoint(problem.starts(), 0, true), IterationCallback.NONE));
    }
    List<Solution> solutions = new ArrayList<>(run(solvers));
    if (!hidden && solutions.stream().allMatch(this::needsMoreStarts)) {
      solutions.addAll(run(withBarriers().subList(0, isBounded() ? 1 : 0)));
    }
    if (problem.discretizations().size() > 2 && problem.unknowns().untiedSize() > 0) {
      solutions.stream()
          .min(Comparator.comparingDouble(Solution::cost))
          .flatMap(
              best ->
                  ContinuationSolver.start(
                          blocks.fresh(),
                          new InitialPoint(pooled(best.theta()), 0, true),
                          IterationCallback.NONE)
                      .solve())
          .ifPresent(solutions::add);
    }
    return solutions;
  }

  static boolean hasHidden(Problem problem) {
    return problem.discretizations().stream()
        .anyMatch(
            discretization ->
                IntStream.range(0, discretization.priors().size())
                    .anyMatch(family -> Double.isNaN(discretization.observationVariance(family))));
  }

  /** Each parameter at its median over the experiments, which frees the few that got stuck. */
  private double[] pooled(double[] theta) {
    Unknowns unknowns = problem.unknowns();
    return IntStream.range(0, unknowns.size())
        .mapToDouble(
            index ->
                index >= theta.length
                    ? problem.starts()[index]
                    : Samples.median(
                        IntStream.range(0, theta.length)
                            .filter(
                                other -> unknowns.parameterAt(other) == unknowns.parameterAt(index))
                            .mapToDouble(other -> theta[other])
                            .toArray()))
        .toArray();
  }

  private <A, B> List<B> each(List<A> items, Function<A, B> work) {
    return blocks.isConcurrent() ? Parallel.map(items, work) : items.stream().map(work).toList();
  }

  private List<Solution> run(List<ContinuationSolver> solvers) {
    return each(solvers, ContinuationSolver::solve).stream().flatMap(Optional::stream).toList();
  }

  private List<ContinuationSolver> distinctPilotRuns() {
    InitialPoint planned = new InitialPoint(problem.starts(), 0);
    Random random = new Random(problem.options().seed());
    List<InitialPoint> starts =
        Stream.concat(
                Stream.of(planned),
                Stream.generate(() -> InitialPoint.random(problem, random, 0))
                    .limit(planned.theta().length == 0 ? 0 : Starts.RANDOM_PILOT_RUNS))
            .toList();
    List<PilotRun> pilots =
        new ArrayList<>(
            each(
                starts,
                start -> {
                  ContinuationSolver solver =
                      ContinuationSolver.start(
                          blocks.fresh(),
                          start,
                          start.equals(planned) ? callback.progressOnly() : IterationCallback.NONE);
                  return new PilotRun(solver, solver.pilotRun());
                }));
    // Costs are rounded so that equal ones keep their order, whatever their last digits are.
    pilots
        .subList(1, pilots.size())
        .sort(Comparator.comparingDouble(pilot -> Math.rint(pilot.cost() - pilots.get(0).cost())));
    List<ContinuationSolver> kept = new ArrayList<>();
    for (PilotRun pilot : pilots) {
      if (!Double.isNaN(pilot.cost())
          && kept.size() < problem.solver().pilotRunsKept
          && kept.stream().allMatch(other -> differ(other.theta(), pilot.solver().theta()))) {
        kept.add(pilot.solver());
      } else {
        pilot.solver().close();
      }
    }
    return kept;
  }

  private boolean differ(double[] a, double[] b) {
    return IntStream.range(0, a.length)
        .anyMatch(
            i ->
                Math.abs(a[i] - b[i])
                    > 0.2 * (Math.abs(a[i]) + Math.abs(b[i])) + 0.02 * problem.sizes()[i]);
  }

  private boolean isBounded() {
    return IntStream.range(0, problem.starts().length)
        .anyMatch(index -> problem.parameterAt(index).isBounded());
  }

  private List<ContinuationSolver> withBarriers() {
    return Starts.BARRIERS.stream()
        .filter(weight -> isBounded())
        .map(
            weight ->
                ContinuationSolver.start(
                    blocks.fresh(),
                    new InitialPoint(problem.starts(), weight),
                    IterationCallback.NONE))
        .toList();
  }

  private boolean needsMoreStarts(Solution solution) {
    double[] theta = solution.theta();
    return !solution.summary().termination().hasLevelledOff()
        || IntStream.range(0, theta.length)
            .anyMatch(
                index -> {
                  Parameter declared = problem.parameterAt(index);
                  return Math.min(theta[index] - declared.lower(), declared.upper() - theta[index])
                      < 1e-3 * problem.sizes()[index];
                });
  }
}

package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.block.Supervisor;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.Unknowns;
import io.gradmatch.model.Parameter;
import io.gradmatch.support.Parallel;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Several starts for a small system. θ alone is fitted from the planned start and from random ones,
 * which is cheap, and the best that end apart go on. Further starts have a barrier: it stops a
 * hidden state from decoupling, as a parameter at zero lets it do. One more lets the hidden states
 * take shape first.
 */
final class Starts {
  private static final int RANDOM_SCOUTS = 7;
  private static final int MOST_WITHOUT_BARRIER = 3;
  private static final int LONG_GRID = 500;
  private static final double[] BARRIERS = {1, 4};

  private final BlockSet blocks;
  private final Problem problem;
  private final Supervisor supervisor;

  private record Scout(Descent descent, double cost) {}

  Starts(BlockSet blocks, Supervisor supervisor) {
    this.blocks = blocks;
    this.supervisor = supervisor;
    problem = blocks.problem();
  }

  List<Solution> solutions() {
    List<Descent> descents = distinctScouts();
    boolean hidden = hasHidden(problem);
    if (hidden && (isBounded() || !isLong(problem))) {
      descents.addAll(withBarriers());
      descents.add(
          new Descent(blocks.fresh(), new Start(problem.starts(), 0, true), Supervisor.NONE));
    }
    List<Solution> solutions = new ArrayList<>(run(descents));
    if (!hidden && solutions.stream().allMatch(this::isDoubtful)) {
      solutions.addAll(run(withBarriers().subList(0, isBounded() ? 1 : 0)));
    }
    if (problem.designs().size() > 2 && problem.unknowns().untiedSize() > 0) {
      solutions.stream()
          .min(Comparator.comparingDouble(Solution::cost))
          .flatMap(
              best ->
                  new Descent(
                          blocks.fresh(), new Start(pooled(best.theta()), 0, true), Supervisor.NONE)
                      .run())
          .ifPresent(solutions::add);
    }
    return solutions;
  }

  static boolean hasHidden(Problem problem) {
    return problem.designs().stream()
        .anyMatch(
            design ->
                IntStream.range(0, design.priors().size())
                    .anyMatch(family -> Double.isNaN(design.readingVariance(family))));
  }

  /** Each parameter at its median over the experiments, which frees the few that got stuck. */
  private double[] pooled(double[] theta) {
    Unknowns unknowns = problem.unknowns();
    return IntStream.range(0, unknowns.size())
        .mapToDouble(
            place ->
                place >= theta.length
                    ? problem.starts()[place]
                    : Samples.median(
                        IntStream.range(0, theta.length)
                            .filter(
                                other -> unknowns.parameterAt(other) == unknowns.parameterAt(place))
                            .mapToDouble(other -> theta[other])
                            .toArray()))
        .toArray();
  }

  private <A, B> List<B> each(List<A> items, Function<A, B> work) {
    return blocks.isConcurrent() ? Parallel.map(items, work) : items.stream().map(work).toList();
  }

  private List<Solution> run(List<Descent> descents) {
    return each(descents, Descent::run).stream().flatMap(Optional::stream).toList();
  }

  private List<Descent> distinctScouts() {
    Start planned = new Start(problem.starts(), 0);
    Random random = new Random(problem.choices().seed());
    List<Start> starts =
        Stream.concat(
                Stream.of(planned),
                Stream.generate(() -> Start.random(problem, random, 0))
                    .limit(planned.theta().length == 0 ? 0 : RANDOM_SCOUTS))
            .toList();
    List<Scout> scouts =
        new ArrayList<>(
            each(
                starts,
                start -> {
                  Descent descent =
                      new Descent(
                          blocks.fresh(),
                          start,
                          start.equals(planned) ? supervisor.progressOnly() : Supervisor.NONE);
                  return new Scout(descent, descent.scout());
                }));
    // Costs are rounded so that equal ones keep their order, whatever their last digits are.
    scouts
        .subList(1, scouts.size())
        .sort(Comparator.comparingDouble(scout -> Math.rint(scout.cost() - scouts.get(0).cost())));
    List<Descent> kept = new ArrayList<>();
    for (Scout scout : scouts) {
      if (!Double.isNaN(scout.cost())
          && kept.size() < (isLong(problem) ? 1 : MOST_WITHOUT_BARRIER)
          && kept.stream().allMatch(other -> differ(other.theta(), scout.descent().theta()))) {
        kept.add(scout.descent());
      } else {
        scout.descent().close();
      }
    }
    return kept;
  }

  /** A long series pins θ down well, and each start of it is dear. */
  static boolean isLong(Problem problem) {
    return problem.designs().stream()
        .anyMatch(design -> design.grid(Resolution.FINE).size() > LONG_GRID);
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
        .anyMatch(place -> problem.parameterAt(place).isBounded());
  }

  private List<Descent> withBarriers() {
    return Arrays.stream(BARRIERS)
        .filter(weight -> isBounded())
        .mapToObj(
            weight ->
                new Descent(blocks.fresh(), new Start(problem.starts(), weight), Supervisor.NONE))
        .toList();
  }

  private boolean isDoubtful(Solution solution) {
    double[] theta = solution.theta();
    return solution.stop() != Solution.Stop.CONVERGED
        || IntStream.range(0, theta.length)
            .anyMatch(
                place -> {
                  Parameter declared = problem.parameterAt(place);
                  return Math.min(theta[place] - declared.lower(), declared.upper() - theta[place])
                      < 1e-3 * problem.sizes()[place];
                });
  }
}

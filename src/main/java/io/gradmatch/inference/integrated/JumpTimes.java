package io.gradmatch.inference.integrated;

import static java.util.Objects.requireNonNull;

import io.gradmatch.inference.integrated.ShootingStart.Outcome;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.model.Event;
import io.gradmatch.model.Term;
import io.gradmatch.optim.Starts;
import io.gradmatch.support.Samples;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.DoublePredicate;

/**
 * Tries the unknown time of an event in each interval between two samples. The likelihood jumps as
 * that time passes a sample, so no step leads from one interval into the next. Each start therefore
 * stays within its own.
 */
final class JumpTimes implements Starts<ShootingStart, Outcome> {
  /** Of more intervals, only those are tried in which the jump fits best as it stands. */
  private static final int MAX_STARTS = 48;

  private final ShootingProblem problem;
  private final double maxWork;
  private final Deque<Integer> pending = new ArrayDeque<>();

  /** For each entry of z that sets such a time, its values at which the event meets a sample. */
  private final Map<Integer, SortedSet<Double>> edges = new TreeMap<>();

  private final LocalOptimum first;

  JumpTimes(ShootingProblem problem, LocalOptimum best, double maxWork) {
    this.problem = problem;
    this.maxWork = maxWork;
    first = best;
    for (ShootingExperiment experiment : problem.experiments()) {
      problem.model().timeline().events().stream()
          .map(Event::trigger)
          .filter(trigger -> trigger.states().length == 0)
          .forEach(trigger -> addEdges(experiment, trigger));
    }
    pending.addAll(edges.keySet());
    // Where one jump lies can change where another does.
    pending.addAll(edges.size() > 1 ? edges.keySet() : Set.of());
  }

  private void addEdges(ShootingExperiment experiment, Term trigger) {
    double[] parameters = experiment.parameters(problem.model(), first.z());
    for (int p :
        Arrays.stream(trigger.parameters())
            .filter(each -> experiment.parameterIndices()[each] >= 0)
            .toArray()) {
      int index = experiment.parameterIndices()[p];
      Variable variable = problem.variable(index);
      double reach =
          100
              * Math.max(
                  Math.abs(parameters[p]),
                  Math.abs(experiment.start()) + Math.abs(experiment.end()));
      for (double time : experiment.samplingTimes()) {
        DoublePredicate holds =
            value ->
                trigger.valueAt(
                        time,
                        none -> Double.NaN,
                        other -> other == p ? value : parameters[other],
                        input -> experiment.inputs().get(input).at(time))
                    != 0;
        edge(holds, variable.clamped(-reach), variable.clamped(reach))
            .ifPresent(value -> edges.computeIfAbsent(index, none -> new TreeSet<>()).add(value));
      }
    }
  }

  /** Where a condition turns between two values, by bisection. */
  private static OptionalDouble edge(DoublePredicate holds, double from, double to) {
    boolean below = holds.test(from);
    if (below == holds.test(to)) {
      return OptionalDouble.empty();
    }
    double low = from;
    double high = to;
    for (int halving = 0; halving < 60; halving++) {
      double middle = (low + high) / 2;
      boolean same = holds.test(middle) == below;
      low = same ? middle : low;
      high = same ? high : middle;
    }
    return OptionalDouble.of(high);
  }

  @Override
  public List<ShootingStart> next(List<Outcome> outcomes) {
    Integer index = pending.poll();
    if (index == null) {
      return List.of();
    }
    LocalOptimum best =
        SearchStrategy.optima(outcomes).stream()
            .min(Comparator.comparingDouble(LocalOptimum::cost))
            .orElse(first);
    Variable variable = problem.variable(index);
    double[] cuts = requireNonNull(edges.get(index)).stream().mapToDouble(edge -> edge).toArray();
    // The outer intervals reach as far again as all the others.
    double span = Math.max(cuts[cuts.length - 1] - cuts[0], Math.abs(cuts[0]));
    double[] ends =
        Samples.sortedDistinct(
            Samples.concat(
                cuts,
                new double[] {
                  variable.clamped(cuts[0] - span), variable.clamped(cuts[cuts.length - 1] + span)
                }));
    Evaluator evaluator = new Evaluator(problem.model());
    evaluator.use(ShootingOptions.RELAXED);
    ShootingProblem base = best.problem().isSegmented() ? problem : best.problem();
    Map<ShootingStart, Double> costs = new LinkedHashMap<>();
    for (int i = 1; i < ends.length; i++) {
      Variable confined = variable.within(ends[i - 1], ends[i]);
      double[] z = Arrays.copyOf(best.z(), problem.size());
      z[index] = (ends[i - 1] + ends[i]) / 2;
      costs.put(
          new ShootingStart(
              base.withVariables(index::equals, any -> confined),
              z,
              best.noise(),
              ShootingStart.Relaxation.NONE,
              List.of(),
              maxWork),
          ends.length > MAX_STARTS ? evaluator.evaluate(problem, z).cost(best.noise()) : 0);
    }
    return costs.entrySet().stream()
        .sorted(Map.Entry.comparingByValue())
        .limit(MAX_STARTS)
        .map(Map.Entry::getKey)
        .toList();
  }
}

package io.gradmatch.inference.integrated;

import io.gradmatch.data.Column;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.Tasks;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Fits a model whose priors read parameters. The search runs on a few experiments with every sd
 * held. Its best optima then compete by their marginal likelihood on more, and the winner goes on
 * to all.
 */
record PopulationFit(Problem problem, Map<Integer, List<Column>> columns, Tasks tasks) {
  private static final int IN_SEARCH = 12;
  private static final int IN_COMPARISON = 100;
  private static final int RUNNERS_UP = 2;

  /** Experiments that are spread evenly over all, numbered anew. */
  private ShootingSetup sample(int count, ShootingSetup all) {
    int total = problem.discretizations().size();
    if (total <= count) {
      return all;
    }
    List<Discretization> kept = new ArrayList<>();
    Map<Integer, List<Column>> renumbered = new HashMap<>();
    for (int i = 0; i < count; i++) {
      int number = i;
      int own = (int) ((long) i * total / count);
      kept.add(problem.discretizations().get(own));
      renumbered.put(
          i,
          columns.getOrDefault(own, List.of()).stream()
              .map(column -> new Column(number, column.quantity(), column.series()))
              .toList());
    }
    return ShootingSetup.cold(problem.with(kept), renumbered);
  }

  GlobalSearch.Result run(ShootingSetup all, int starts, Consumer<String> progress) {
    ShootingSetup few = sample(IN_SEARCH, all);
    GlobalSearch.Result found =
        few.search(RandomParameters.withSpreadsHeld(few.shooting()), starts, tasks, progress);
    if (found.best().isEmpty()) {
      return found;
    }
    ShootingSetup more = sample(IN_COMPARISON, all);
    MarginalFit fit = new MarginalFit(more.shooting(), tasks);
    double[] noise = found.best().get().noise().clone();
    List<MarginalFit.Point> reached = new ArrayList<>();
    for (double[] z :
        Stream.of(
                pooled(few, starts, progress).stream(),
                distinct(few, found).stream(),
                found.runnersUp().stream().limit(RUNNERS_UP))
            .flatMap(each -> each)
            .toList()) {
      double target =
          reached.isEmpty()
              ? Double.POSITIVE_INFINITY
              : fit.posteriorCost(reached.get(0)) + Samples.VERY_STRONG_EVIDENCE;
      unlessNonFinite(() -> Optional.of(fit.minimize(more.start(few.byName(z)), noise, target)))
          .ifPresent(reached::add);
      reached.sort(Comparator.comparingDouble(fit::posteriorCost));
    }
    Optional<MarginalFit.Point> best = reached.stream().findFirst();
    List<double[]> twins =
        reached.stream()
            .skip(1)
            .filter(
                point ->
                    point.converged()
                        && fit.posteriorCost(point)
                            < fit.posteriorCost(reached.get(0)) + Samples.VERY_STRONG_EVIDENCE)
            .map(point -> all.start(more.byName(point.z())))
            .toList();
    MarginalFit last = more == all ? fit : new MarginalFit(all.shooting(), tasks);
    Optional<IntegratedPosterior> refined =
        best.flatMap(
            point ->
                unlessNonFinite(
                    () ->
                        last.posterior(
                            more == all
                                ? point
                                : last.minimize(
                                    all.start(more.byName(point.z())),
                                    point.noise(),
                                    Double.POSITIVE_INFINITY))));
    return new GlobalSearch.Result(
        refined, found.costs(), found.hits(), found.isDoubtful(), twins, List.of());
  }

  /**
   * The search's optimum, and one of equal cost that lies elsewhere, as where absorption and
   * elimination swap.
   */
  private static List<double[]> distinct(ShootingSetup few, GlobalSearch.Result found) {
    IntegratedPosterior best = found.best().orElseThrow();
    double[] mode = best.mode();
    Predicate<double[]> isElsewhere =
        z ->
            Arrays.stream(few.fixedEffects())
                .anyMatch(
                    i -> Math.abs(z[i] - mode[i]) > Samples.Z95 * Math.sqrt(best.covariance(i, i)));
    return Stream.concat(
            Stream.of(mode), found.alternatives().stream().filter(isElsewhere).limit(1))
        .toList();
  }

  static <T> Optional<T> unlessNonFinite(Supplier<Optional<T>> work) {
    try {
      return work.get();
    } catch (NonFiniteException noValue) {
      return Optional.empty();
    }
  }

  /**
   * The optimum with every member at the centre of its plain prior. Where such a member is scaled
   * by a parameter, the joint mode has that parameter far too large.
   */
  private Optional<double[]> pooled(ShootingSetup few, int starts, Consumer<String> progress) {
    BitSet members = few.shooting().indicesOf(problem.model()::hasOwnPrior);
    return members.isEmpty()
        ? Optional.empty()
        : few.search(
                RandomParameters.withSpreadsHeld(few.shooting()).holding(members::get),
                starts,
                tasks,
                progress)
            .best()
            .map(IntegratedPosterior::mode);
  }
}

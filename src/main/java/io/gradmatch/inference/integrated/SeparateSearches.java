package io.gradmatch.inference.integrated;

import io.gradmatch.inference.integrated.ShootingStart.Outcome;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.inference.plan.SolverOptions;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.optim.Tasks;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * For experiments that share no parameter. Each has a search of its own, since one start would
 * hardly suit them all.
 */
final class SeparateSearches {
  /** The progress is told so many times. */
  private static final int BATCHES = 10;

  private SeparateSearches() {}

  /** All that one experiment's search needs. */
  record Search(
      Part part, StartDesign design, double[] regression, AroundEstimate.Estimate estimate)
      implements Serializable {}

  /** What it found: its best optimum, and those of equal cost. */
  private record Found(List<LocalOptimum> optima, double[] costs, int hits, boolean isDoubtful)
      implements Serializable {}

  private static Found run(Search search, int wanted, long seed, double share) {
    AroundEstimate strategy =
        new AroundEstimate(
            search.design,
            new NoiseEvidence(search.part.problem(), search.regression),
            search.estimate,
            wanted,
            seed,
            share);
    List<Outcome> outcomes =
        strategy.search(
            batch -> batch.stream().map(start -> start.run(Tasks.SERIAL)).toList(), any -> true);
    List<LocalOptimum> optima = new ArrayList<>(strategy.ranked(outcomes));
    SearchStrategy.optima(outcomes).stream()
        .filter(each -> each.cost() < optima.get(0).cost() + SolverOptions.Starts.EQUAL_COST)
        .forEach(optima::add);
    return new Found(
        optima,
        SearchStrategy.costs(outcomes),
        strategy.hits(outcomes),
        strategy.isDoubtful(outcomes));
  }

  /**
   * Its counts of starts are those of the least certain experiment. Empty where an experiment has
   * no optimum in one piece, which the joint search then deals with.
   *
   * @param others z, for the experiments that have no search
   */
  static Optional<GlobalSearch.Result> run(
      ShootingProblem whole,
      double[] others,
      List<Search> searches,
      int wanted,
      InferenceOptions options,
      Tasks tasks,
      Consumer<String> progress) {
    long seed = options.seed();
    double share = 1.0 / whole.experiments().size();
    List<Found> all = new ArrayList<>();
    for (Span batch :
        Span.cut(
            searches.size(),
            Math.max(ShootingOptions.MANY_EXPERIMENTS, searches.size() / BATCHES))) {
      int starts = options.isLate() ? 1 : wanted;
      all.addAll(
          tasks.run(
              searches.subList(batch.from(), batch.to()).stream()
                  .<Tasks.Task<Found>>map(each -> () -> run(each, starts, seed, share))
                  .toList()));
      progress.accept(
          all.size() + " of " + Words.count(searches.size(), "experiment") + ", each by itself");
    }
    if (all.stream()
        .anyMatch(each -> each.optima.isEmpty() || each.optima.get(0).problem().isSegmented())) {
      return Optional.empty();
    }
    List<double[]> joined = new ArrayList<>();
    int most = all.stream().mapToInt(each -> each.optima.size()).max().orElseThrow();
    for (int k = 0; k < most; k++) {
      double[] z = Arrays.copyOf(others, whole.size());
      for (int i = 0; i < all.size(); i++) {
        List<LocalOptimum> optima = all.get(i).optima;
        int[] entries = searches.get(i).part.entries();
        Vectors.scatter(
            Arrays.copyOf(optima.get(k < optima.size() ? k : 0).z(), entries.length), entries, z);
      }
      joined.add(z);
    }
    double[] noise = new double[whole.minNoise().length];
    Arrays.setAll(
        noise,
        group ->
            Samples.median(
                all.stream().mapToDouble(each -> each.optima.get(0).noise()[group]).toArray()));
    Found weakest =
        Collections.min(
            all,
            Comparator.comparing((Found each) -> !each.isDoubtful).thenComparingInt(Found::hits));
    double cost = all.stream().mapToDouble(each -> each.optima.get(0).cost()).sum();
    return GlobalSearch.polish(
            whole,
            joined.get(0),
            noise,
            new ShootingSolver(whole.model(), tasks, Double.POSITIVE_INFINITY),
            ShootingOptions.FINAL,
            optimum -> optimum)
        .map(
            best ->
                new GlobalSearch.Result(
                    Optional.of(best),
                    Arrays.stream(weakest.costs)
                        .map(own -> own + cost - weakest.optima.get(0).cost())
                        .toArray(),
                    weakest.hits,
                    weakest.isDoubtful,
                    joined,
                    List.of()));
  }
}

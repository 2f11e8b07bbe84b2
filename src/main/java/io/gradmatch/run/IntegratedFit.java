package io.gradmatch.run;

import io.gradmatch.data.Column;
import io.gradmatch.inference.calibration.BoundedSearch;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.inference.shooting.GlobalSearch;
import io.gradmatch.inference.shooting.PosteriorChain;
import io.gradmatch.inference.shooting.Profiler;
import io.gradmatch.inference.shooting.Refinement;
import io.gradmatch.inference.shooting.Tasks;
import io.gradmatch.model.Model;
import io.gradmatch.observation.Counts;
import io.gradmatch.result.Draws;
import io.gradmatch.result.Estimate;
import io.gradmatch.result.Finding;
import io.gradmatch.result.FitStatistics;
import io.gradmatch.result.Labels;
import io.gradmatch.result.Phases;
import io.gradmatch.result.Profile;
import io.gradmatch.spark.Cluster;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Parallel;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.stream.IntStream;

/** The part of a fit that integrates the model: the search, its verdict, profiles and samples. */
final class IntegratedFit {
  private static final int CHAINS = 4;

  private final FitRequest request;
  private final Cluster cluster;
  private final Phases phases;
  private final ShootingSetup setup;
  private final GlobalSearch search;
  private final GlobalSearch.Result result;
  private final Refinement refined;

  private IntegratedFit(
      FitRequest request,
      Cluster cluster,
      Phases phases,
      ShootingSetup setup,
      GlobalSearch search,
      GlobalSearch.Result result) {
    this.request = request;
    this.cluster = cluster;
    this.phases = phases;
    this.setup = setup;
    this.search = search;
    this.result = result;
    refined = result.best().orElseThrow();
  }

  /** Searches for the optimum. Empty if the model cannot be integrated from any start. */
  static Optional<IntegratedFit> search(
      FitRequest request, Cluster cluster, Phases phases, ShootingSetup setup) {
    GlobalSearch search = setup.search(request.refining().starts(), tasks(request, cluster));
    GlobalSearch.Result result = phases.time("refine", () -> setup.run(search));
    return result
        .best()
        .map(best -> new IntegratedFit(request, cluster, phases, setup, search, result));
  }

  /** Fits without gradient matching. */
  static IntegratedFit direct(
      FitRequest request,
      Cluster cluster,
      Phases phases,
      Problem problem,
      Map<Integer, List<Column>> columns) {
    if (!request.placement().insideTask()
        && !cluster.isEmbedded()
        && (columns.size() > 1 || problem.model().searchesBounds())) {
      cluster.context();
    }
    ShootingSetup setup = ShootingSetup.cold(problem, columns);
    Model model = problem.model();
    GlobalSearch search = setup.search(request.refining().starts(), tasks(request, cluster));
    GlobalSearch.Result result =
        phases.time(
            "refine",
            () ->
                model.searchesBounds()
                    ? bounded(search).run(phases::announce)
                    : model.dependentPriors().isEmpty()
                        ? setup.run(search)
                        : new PopulationFit(problem, columns, search.tasks())
                            .run(setup, request.refining().starts()));
    if (result.best().isEmpty()) {
      throw new BadInputException(
          model.source().file()
              + ": the model cannot be integrated, or gives the data no likelihood, from any of "
              + Words.count(result.costs().length, "start")
              + ". Look for a division by zero, a logarithm of 0 or an sd of 0, or give the"
              + " parameters a 'start'."
              + (model.timeline().steady().isEmpty()
                  ? ""
                  : " A steady state must be stable and unique; under a conservation law, give one"
                      + " state a value."));
    }
    return new IntegratedFit(request, cluster, phases, setup, search, result);
  }

  private static BoundedSearch bounded(GlobalSearch search) {
    return new BoundedSearch(search.problem(), search.starts(), search.seed(), search.tasks());
  }

  /** A local master has no more cores than this JVM, and would only add the cost of its jobs. */
  private static Tasks tasks(FitRequest request, Cluster cluster) {
    boolean onSpark =
        !request.placement().insideTask() && !cluster.isEmbedded() && cluster.isRunning();
    return new Tasks() {
      @Override
      public <T extends Serializable> List<T> run(List<Task<T>> tasks) {
        return onSpark
            ? cluster.map("integrating", tasks, Task::get)
            : Parallel.map(tasks, Task::get);
      }
    };
  }

  Refinement refined() {
    return refined;
  }

  int unknowns() {
    return search.problem().size();
  }

  /** Those that no dependent prior or curve holds together. */
  int freeUnknowns() {
    return unknowns() - setup.names().size() + setup.fixedEffects().length;
  }

  GlobalSearch.Result result() {
    return result;
  }

  Estimate estimate(long observations) {
    return setup.estimate(refined, result.alternatives(), observations);
  }

  /** The parameters that would be quite different without the outliers, with their values then. */
  Optional<Finding> checkInfluence(Labels labels, FitStatistics statistics) {
    List<FitStatistics.Outlier> outliers =
        statistics.outliers().top().stream()
            .filter(
                each ->
                    labels.model().quantities().likelihood(each.quantity()).isGaussian()
                        || labels
                            .model()
                            .quantities()
                            .likelihood(each.quantity())
                            .equals(Counts.POISSON))
            .toList();
    if (outliers.isEmpty() || !labels.model().dependentPriors().isEmpty()) {
      return Optional.empty();
    }
    BiPredicate<Column, Double> kept =
        (column, time) ->
            outliers.stream()
                .noneMatch(
                    each ->
                        each.experiment() == column.experiment()
                            && each.quantity() == column.quantity()
                            && each.time() == time);
    GlobalSearch cleaned = search.on(search.problem().withExperiments(each -> each.keeping(kept)));
    Optional<Refinement> without =
        phases.time(
            "diagnose",
            () ->
                labels.model().searchesBounds()
                    ? bounded(cleaned).refine(refined.estimate())
                    : setup.run(cleaned).best());
    List<String> names = new ArrayList<>();
    List<String> values = new ArrayList<>();
    for (int i : without.isPresent() ? setup.fixedEffects() : new int[0]) {
      double value = without.get().estimate()[i];
      double sd = Math.sqrt(without.get().covariance().at(i, i));
      if (Math.abs(refined.estimate()[i] - value)
          > Math.max(
              ShootingOptions.DECISIVE_SDS * sd,
              ShootingOptions.DECISIVE_SHARE * Math.abs(value))) {
        names.add(setup.names().get(i));
        values.add(setup.names().get(i) + " = " + Words.number(value, 3));
      }
    }
    List<String> rows =
        outliers.stream()
            .map(
                each ->
                    labels.column(each.experiment(), each.quantity())
                        + " at time "
                        + Words.number(each.time(), 10))
            .toList();
    String text =
        "An outlier decides the result: without "
            + Words.list(rows)
            + ", the fit has "
            + Words.list(values)
            + ". Correct the value or leave it blank, or declare student noise.";
    return names.isEmpty()
        ? Optional.empty()
        : Optional.of(Finding.serious(Finding.Code.OUTLIER_DECIDES, names, text));
  }

  List<Profile> profile() {
    List<Tasks.Task<Profile>> tasks = new ArrayList<>();
    for (int i : setup.fixedEffects()) {
      tasks.add(Profiler.of(refined, i, setup.names().get(i)));
    }
    return phases.time("profile", () -> search.tasks().run(tasks));
  }

  Draws sample() {
    List<PosteriorChain> chains = new ArrayList<>();
    double[] covariance = refined.covariance().of(IntStream.range(0, unknowns()).toArray());
    for (int chain = 0; chain < CHAINS; chain++) {
      int count = (request.samples() + CHAINS - 1 - chain) / CHAINS;
      long seed = request.options().seed() * CHAINS + chain;
      chains.add(
          new PosteriorChain(
              refined.shooting(), refined.estimate(), covariance, refined.noise(), count, seed));
    }
    boolean inTask = request.placement().insideTask();
    return new Draws(
        setup.names(),
        phases.time(
            "sample",
            () ->
                inTask
                    ? chains.stream().map(PosteriorChain::get).toList()
                    : cluster.map("sampling", chains, PosteriorChain::get)));
  }
}

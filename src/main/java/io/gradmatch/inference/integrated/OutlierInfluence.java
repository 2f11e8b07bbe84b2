package io.gradmatch.inference.integrated;

import io.gradmatch.data.Column;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.plan.Plan;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.observation.Counts;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.optim.Tasks;
import io.gradmatch.result.Finding;
import io.gradmatch.result.FitStatistics;
import io.gradmatch.result.Labels;
import io.gradmatch.support.Words;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.BiPredicate;

/** Fits again without the outliers, to see whether they decide the result. */
record OutlierInfluence(ShootingSetup setup, IntegratedPosterior posterior, Tasks tasks) {
  Optional<Finding> check(FitStatistics statistics) {
    Labels labels = setup.problem().labels();
    Plan plan = setup.problem().plan();
    List<FitStatistics.Outlier> outliers =
        statistics.outliers().top().stream()
            .filter(each -> hasLightTails(labels.model().quantities().likelihood(each.quantity())))
            .toList();
    if (outliers.isEmpty() || plan.has(Stage.POPULATION)) {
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
    ShootingProblem cleaned = setup.shooting().withExperiments(each -> each.keeping(kept));
    // A search within wide bounds is too long to repeat, so its optimum is the only start.
    Optional<IntegratedPosterior> without =
        (plan.has(Stage.SEARCH_WITHIN_BOUNDS)
                ? GlobalSearch.run(
                    cleaned,
                    new WithinBounds(cleaned, posterior.mode(), posterior.noise(), 1, 0),
                    tasks,
                    progress -> {},
                    setup.problem().options()::isLate,
                    new SearchLog(IterationCallback.NONE),
                    optimum -> optimum)
                : setup.searchAgain(
                    cleaned,
                    posterior.mode(),
                    experiment ->
                        outliers.stream().anyMatch(each -> each.experiment() == experiment),
                    tasks))
            .best();
    int[] moved =
        without
            .map(
                other ->
                    Arrays.stream(setup.fixedEffects()).filter(i -> differs(other, i)).toArray())
            .orElse(new int[0]);
    if (moved.length == 0) {
      return Optional.empty();
    }
    List<String> rows =
        outliers.stream()
            .map(
                each ->
                    labels.column(each.experiment(), each.quantity())
                        + " at time "
                        + Words.number(each.time(), 10))
            .toList();
    List<String> values =
        Arrays.stream(moved)
            .mapToObj(
                i ->
                    setup.names().get(i) + " = " + Words.number(without.orElseThrow().mode()[i], 3))
            .toList();
    return Optional.of(
        Finding.serious(
            Finding.Code.OUTLIER_DECIDES,
            Arrays.stream(moved).mapToObj(setup.names()::get).toList(),
            "An outlier decides the result: without "
                + Words.list(rows)
                + ", the fit has "
                + Words.list(values)
                + ". Correct the value or leave it blank, or declare student noise."));
  }

  private static boolean hasLightTails(Likelihood likelihood) {
    return likelihood.isGaussian() || likelihood.equals(Counts.POISSON);
  }

  private boolean differs(IntegratedPosterior other, int i) {
    double value = other.mode()[i];
    return Math.abs(posterior.mode()[i] - value)
        > Math.max(
            ShootingOptions.DECISIVE_SDS * Math.sqrt(other.covariance(i, i)),
            ShootingOptions.DECISIVE_SHARE * Math.abs(value));
  }
}

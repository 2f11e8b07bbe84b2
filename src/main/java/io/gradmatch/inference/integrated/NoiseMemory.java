package io.gradmatch.inference.integrated;

import static java.util.Objects.requireNonNull;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Matrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Noise;
import io.gradmatch.observation.Memory;
import io.gradmatch.optim.Tasks;
import io.gradmatch.result.ColumnFit;
import io.gradmatch.result.diagnostics.Correlation;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Allows for noise that is not white. A declared memory enters the likelihood, and so does a
 * running total of counts that the model has not declared. Any other correlation leaves the
 * estimate as it is, and widens the intervals.
 */
final class NoiseMemory {

  /** Fewer rows cannot show a correlation beside the fitted unknowns. */
  private static final int MIN_FREEDOM = 12;

  /** The gain in log likelihood that white noise reaches about once in 25 times. */
  private static final double EVIDENCE = 1.5;

  /** Of the time's estimate and the fit, in turn. */
  private static final int ROUNDS = 2;

  private final ShootingSolver solver;
  private final List<Noise> noises;
  private final Map<Integer, Memory> fitted;

  /** By noise group, all that was declared or found. */
  final SortedMap<Integer, Correlation> correlations = new TreeMap<>();

  IntegratedPosterior posterior;

  NoiseMemory(IntegratedPosterior white, Tasks tasks) {
    posterior = white;
    ShootingProblem problem = white.problem();
    noises = problem.model().quantities().noises();
    fitted = new HashMap<>(problem.experiments().get(0).memories());
    solver =
        new ShootingSolver(
            problem.model(),
            problem.sharesOutExperiments() ? tasks : Tasks.SERIAL,
            Double.POSITIVE_INFINITY);
    Map<Integer, List<ColumnFit>> columns =
        white.experiments().stream()
            .flatMap(each -> each.fits().stream())
            .collect(
                Collectors.groupingBy(
                    column -> problem.model().quantities().noiseGroup(column.quantity()),
                    TreeMap::new,
                    Collectors.toList()));
    columns
        .keySet()
        .removeIf(
            group ->
                !fitted.containsKey(group)
                    && (problem.isSegmented()
                        || noises.get(group).formula().isPresent()
                        || !areAlike(requireNonNull(columns.get(group)), group)));
    if (columns.isEmpty()) {
      return;
    }
    for (int round = 0; round < ROUNDS && enterLikelihood(columns); round++) {
      double[] noise = posterior.noise().clone();
      LocalOptimum optimum =
          solver.minimize(
              posterior.problem().withExperiments(each -> each.with(new HashMap<>(fitted))),
              posterior.mode(),
              noise,
              ShootingOptions.FINAL);
      posterior =
          IntegratedPosterior.at(
                  solver.linearize(optimum.problem(), optimum.z(), optimum.noise()),
                  optimum.converged(),
                  OptionalDouble.empty())
              .orElse(posterior);
    }
    fitted.forEach(
        (group, memory) ->
            Optional.ofNullable(columns.get(group))
                .ifPresent(own -> correlations.put(group, new Correlation(memory, span(own), 1))));
    columns
        .keySet()
        .removeIf(group -> fitted.containsKey(group) || noises.get(group).likelihood().isCount());
    widen(columns);
  }

  /** A quick look, which spares most fits the estimate. */
  private boolean areAlike(List<ColumnFit> columns, int group) {
    double products = 0;
    double squares = 0;
    int pairs = 0;
    for (ColumnFit column : columns) {
      double[] residuals = column.residuals(Math.sqrt(posterior.noise()[group]));
      squares += Vectors.dot(residuals, residuals);
      // Replicates are sorted by value, which would make them look alike.
      for (int i = 1; i < residuals.length; i++) {
        boolean isLater = column.observed().times()[i] > column.observed().times()[i - 1];
        products += isLater ? residuals[i] * residuals[i - 1] : 0;
        pairs += isLater ? 1 : 0;
      }
    }
    double all = Vectors.sum(posterior.problem().counts());
    return pairs * (1 - posterior.mode().length / all) >= MIN_FREEDOM
        && products > squares / Math.sqrt(pairs);
  }

  private static double span(List<ColumnFit> columns) {
    return columns.stream()
        .map(column -> column.observed().times())
        .mapToDouble(times -> times[times.length - 1] - times[0])
        .max()
        .orElseThrow();
  }

  private ShootingPoint plain() {
    solver.evaluator().use(ShootingOptions.FINAL);
    return solver
        .evaluator()
        .evaluate(
            posterior.problem().withExperiments(each -> each.with(Map.of())),
            posterior.mode(),
            Directions.Choice.ALL,
            any -> false);
  }

  private static MemoryEstimate.Found best(
      MemoryEstimate estimate, List<ColumnFit> columns, double known) {
    double[] gaps =
        columns.stream()
            .flatMapToDouble(
                column -> Arrays.stream(Samples.differences(column.observed().times())))
            .filter(gap -> gap > 0)
            .toArray();
    return gaps.length == 0
        ? estimate.at(Memory.WHITE)
        : estimate.best(Samples.median(gaps), span(columns), known);
  }

  /** Whether the likelihood has changed. */
  private boolean enterLikelihood(Map<Integer, List<ColumnFit>> columns) {
    Map<Integer, Memory> before = Map.copyOf(fitted);
    columns.forEach(
        (group, own) -> {
          Noise noise = noises.get(group);
          if (noise.memory().kind() == Memory.Kind.AUTOCORRELATED) {
            fitted.put(
                group,
                best(
                        new MemoryEstimate(solver.evaluator(), plain(), posterior.noise(), group),
                        own,
                        noise.memory().time())
                    .memory());
          } else if (noise.likelihood().isCount()
              && !fitted.containsKey(group)
              && own.stream().allMatch(NoiseMemory::neverFalls)) {
            MemoryEstimate estimate =
                new MemoryEstimate(solver.evaluator(), plain(), posterior.noise(), group);
            if (estimate.at(Memory.CUMULATIVE).cost()
                < estimate.at(Memory.WHITE).cost() - Samples.VERY_STRONG_EVIDENCE) {
              fitted.put(group, Memory.CUMULATIVE);
            }
          }
        });
    return !fitted.equals(before);
  }

  private static boolean neverFalls(ColumnFit column) {
    return Arrays.stream(Samples.differences(column.observed().values()))
            .allMatch(rise -> rise >= 0)
        && Arrays.stream(Samples.differences(column.fitted())).allMatch(rise -> rise > 0);
  }

  /**
   * Each correlated group counts as white noise that is so much larger that no unknown's variance
   * comes out too small.
   */
  private void widen(Map<Integer, List<ColumnFit>> columns) {
    if (columns.isEmpty()) {
      return;
    }
    ShootingPoint plain = plain();
    double[] noise = posterior.noise();
    double[] factors = Vectors.filled(noise.length, 1);
    columns.forEach(
        (group, own) -> {
          MemoryEstimate estimate = new MemoryEstimate(solver.evaluator(), plain, noise, group);
          MemoryEstimate.Found found = best(estimate, own, Double.NaN);
          if (found.cost() < estimate.at(Memory.WHITE).cost() - EVIDENCE) {
            factors[group] =
                Math.max(
                    1, found.variance() / noise[group] * inflation(plain, group, found.memory()));
            correlations.put(
                group, new Correlation(found.memory(), span(own), Math.sqrt(factors[group])));
          }
        });
    if (Vectors.largest(factors) > 1) {
      posterior =
          posterior.widened(
              solver.linearize(posterior.problem(), posterior.mode(), noise), factors);
    }
  }

  /** The most that a memory multiplies what a group adds to the variance of an unknown. */
  private double inflation(ShootingPoint plain, int group, Memory memory) {
    double[] white = new double[plain.z().length];
    double[] correlated = new double[white.length];
    for (int part = 0; part < plain.parts().size(); part++) {
      ShootingExperiment experiment = plain.problem().experiments().get(part);
      int[] indices = experiment.indices();
      Matrix covariance = new Matrix(indices.length, indices.length, posterior.covariance(indices));
      for (int column = 0; column < experiment.columns().size(); column++) {
        Rows rows = plain.parts().get(part).rows().get(column);
        Matrix influences =
            rows.group() == group
                ? new Matrix(indices.length, rows.size(), rows.gradients())
                    .transposedTimes(covariance)
                : new Matrix(0, 0);
        for (int j = 0; j < influences.columns(); j++) {
          double[] weights = influences.column(j);
          Arrays.setAll(weights, row -> weights[row] / rows.scales()[row]);
          white[indices[j]] += Vectors.dot(weights, weights);
          correlated[indices[j]] +=
              memory.varianceOfSum(experiment.columns().get(column).series().times(), weights);
        }
      }
    }
    return IntStream.range(0, white.length)
        .filter(i -> white[i] > 0)
        .mapToDouble(i -> correlated[i] / white[i])
        .max()
        .orElse(1);
  }
}

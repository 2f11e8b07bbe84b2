package io.gradmatch.inference.integrated;

import static java.util.Objects.requireNonNull;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Matrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Noise;
import io.gradmatch.observation.Curvature;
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

  /** Of the residuals' variance. Subjects that share more show a pattern. */
  private static final double SHARED = 1.0 / 3;

  /** Of the time's estimate and the fit, in turn. */
  private static final int ROUNDS = 2;

  private final boolean isPopulation;
  private final Tasks tasks;
  private final ShootingSolver solver;
  private final List<Noise> noises;
  private final Map<Integer, Memory> fitted;

  /** By noise group, all that was declared or found. */
  final SortedMap<Integer, Correlation> correlations = new TreeMap<>();

  IntegratedPosterior posterior;

  NoiseMemory(IntegratedPosterior white, boolean isPopulation, Tasks tasks) {
    this.isPopulation = isPopulation;
    this.tasks = tasks;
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
                        || !areAlike(requireNonNull(columns.get(group)), group)));
    if (columns.isEmpty()) {
      return;
    }
    for (int round = 0; round < ROUNDS && enterLikelihood(columns); round++) {
      posterior = refit(fitted).orElse(posterior);
    }
    fitted.forEach(
        (group, memory) ->
            Optional.ofNullable(columns.get(group))
                .ifPresent(
                    own -> correlations.put(group, new Correlation(memory, reach(own, group), 1))));
    columns
        .keySet()
        .removeIf(group -> fitted.containsKey(group) || noises.get(group).likelihood().isCount());
    widen(columns);
  }

  private Optional<IntegratedPosterior> refit(Map<Integer, Memory> memories) {
    ShootingProblem problem =
        posterior.problem().withExperiments(each -> each.with(new HashMap<>(memories)));
    double[] noise = posterior.noise().clone();
    if (isPopulation) {
      MarginalFit fit = new MarginalFit(problem, tasks);
      return fit.posterior(fit.minimize(posterior.mode(), noise, Double.POSITIVE_INFINITY));
    }
    LocalOptimum optimum = solver.minimize(problem, posterior.mode(), noise, ShootingOptions.FINAL);
    return IntegratedPosterior.at(
        solver.linearize(optimum.problem(), optimum.z(), optimum.noise()),
        optimum.converged(),
        OptionalDouble.empty());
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

  /** Subjects whose residuals are their own count as one long series. A misfit they would share. */
  private double reach(List<ColumnFit> columns, int group) {
    return isPopulation && sharedPart(columns, Math.sqrt(posterior.noise()[group])) < SHARED
        ? columns.stream().mapToDouble(column -> span(List.of(column))).sum()
        : span(columns);
  }

  /**
   * The correlation of each subject's residuals with those of the one before, at about that time.
   */
  private static double sharedPart(List<ColumnFit> columns, double sd) {
    double products = 0;
    double squares = 0;
    Map<Integer, ColumnFit> last = new HashMap<>();
    for (ColumnFit column : columns) {
      ColumnFit before = last.put(column.quantity(), column);
      if (before != null) {
        double[] own = column.residuals(sd);
        double[] others = before.residuals(sd);
        for (int i = 0; i < own.length; i++) {
          products +=
              own[i]
                  * others[
                      Samples.nearest(before.observed().times(), column.observed().times()[i])];
        }
        squares += Vectors.dot(own, own);
      }
    }
    return products / squares;
  }

  private ShootingPoint plain() {
    solver.evaluator().use(ShootingOptions.FINAL);
    // The joint density of a population has no mode in its spreads.
    int[] held = isPopulation ? MarginalFit.outer(posterior.problem()) : new int[0];
    return solver
        .evaluator()
        .evaluate(
            posterior
                .problem()
                .withExperiments(each -> each.with(Map.of()))
                .holding(index -> Arrays.binarySearch(held, index) >= 0),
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
    double[] wider = noise.clone();
    Map<Integer, Correlation> shown = new TreeMap<>();
    columns.forEach(
        (group, own) -> {
          MemoryEstimate estimate = new MemoryEstimate(solver.evaluator(), plain, noise, group);
          MemoryEstimate.Found found = best(estimate, own, Double.NaN);
          if (found.cost() < estimate.at(Memory.WHITE).cost() - EVIDENCE) {
            wider[group] =
                Math.max(noise[group], found.variance() * inflation(plain, group, found.memory()));
            shown.put(
                group,
                new Correlation(
                    found.memory(), reach(own, group), Math.sqrt(wider[group] / noise[group])));
          }
        });
    if (shown.isEmpty()) {
      return;
    }
    Linearization optimum = solver.linearize(posterior.problem(), posterior.mode(), noise);
    Linearization weighted = optimum.under(wider, Curvature.EXPECTED);
    double most =
        shown.values().stream()
            .mapToDouble(each -> each.widening() * each.widening())
            .max()
            .orElseThrow();
    if (isPopulation) {
      Optional<double[]> covariance = ofPopulation(shown);
      if (covariance.isEmpty()) {
        return;
      }
      MarginalFit.impose(covariance.get(), weighted);
      most = largestRatio(covariance.get());
    }
    correlations.putAll(shown);
    posterior = posterior.widened(optimum, weighted, most);
  }

  /**
   * The second moment of θ about its estimate, in a fit with the memories. A spread takes up slow
   * noise, so it is biased, which no sandwich shows. Empty if that fit is no better.
   */
  private Optional<double[]> ofPopulation(Map<Integer, Correlation> shown) {
    Map<Integer, Memory> memories = new HashMap<>(fitted);
    shown.forEach((group, correlation) -> memories.put(group, correlation.memory()));
    int[] outer = MarginalFit.outer(posterior.problem());
    double least = posterior.logLikelihood().orElseThrow() + EVIDENCE;
    return PopulationFit.unlessNonFinite(() -> refit(memories))
        .filter(other -> other.logLikelihood().orElseThrow() > least)
        .map(
            other -> {
              double[] shift = Vectors.gather(other.mode(), outer);
              Vectors.addScaled(-1, Vectors.gather(posterior.mode(), outer), shift);
              double[] moment = other.covariance(outer);
              int p = outer.length;
              Arrays.setAll(moment, i -> moment[i] + shift[i % p] * shift[i / p]);
              return moment;
            });
  }

  private double largestRatio(double[] covariance) {
    int[] outer = MarginalFit.outer(posterior.problem());
    return IntStream.range(0, outer.length)
        .mapToDouble(
            k -> covariance[k * (outer.length + 1)] / posterior.covariance(outer[k], outer[k]))
        .reduce(1, Math::max);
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

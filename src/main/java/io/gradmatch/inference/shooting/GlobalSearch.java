package io.gradmatch.inference.shooting;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.inference.plan.SolverOptions.Starts;
import io.gradmatch.inference.shooting.ShootingStart.Relaxation;
import io.gradmatch.model.Noise;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Multistart on the integrated model. The first start is the estimate of gradient matching or of
 * integral matching, the next ones are the planned start under each relaxation, and the rest fill
 * the space. Starts run in batches that double, until the best optimum is confirmed or the work is
 * used up. Neither the batches nor the work depend on the machine, so every cluster finds the same.
 *
 * @param regressionNoise the noise variances that GP regression found without the model
 * @param declared for each parameter in z, its number in the model
 * @param starts how many the user asked for, or 0
 */
public record GlobalSearch(
    ShootingProblem problem,
    double[] planned,
    int[] declared,
    double[] regressionNoise,
    int starts,
    long seed,
    Tasks tasks) {
  private static final int MAX_BATCH = 8;

  /**
   * What the search found.
   *
   * @param costs that each start reached; NaN for one that could not be integrated
   * @param hits how many starts reached the best cost
   * @param isDoubtful whether a better optimum is likely to exist
   * @param alternatives z of the other starts that ended at about that cost
   * @param runnersUp z of each optimum with a clearly different cost, best first
   */
  public record Result(
      Optional<Refinement> best,
      double[] costs,
      int hits,
      boolean isDoubtful,
      List<double[]> alternatives,
      List<double[]> runnersUp) {}

  /**
   * Searches.
   *
   * @param estimate z from gradient matching
   * @param paths its paths, by experiment and state; none if there was no gradient matching
   * @param alternatives its other optima of equal cost
   */
  public Result run(double[] estimate, List<List<StatePath>> paths, List<double[]> alternatives) {
    double[] noise = firstNoise();
    double budget = new Difficulty(problem).maxWork(estimate, ShootingOptions.MAX_WORK_OF_START);
    BiFunction<double[], Relaxation, ShootingStart> start =
        (z, relaxation) ->
            new ShootingStart(problem, z, noise, relaxation, List.of(), budgetOf(z, budget));
    StartDesign design = StartDesign.of(problem, planned, declared);
    // Where no segments fit, multiple shooting would repeat a start, and seem to confirm it.
    boolean cuts = problem.segmented(ShootingOptions.MAX_NODE_STATES / 4).isSegmented();
    Relaxation[] relaxations =
        Stream.of(Relaxation.values())
            .filter(each -> cuts || each != Relaxation.MULTIPLE_SHOOTING)
            .toArray(Relaxation[]::new);
    List<ShootingStart> pending = new ArrayList<>();
    double most = Math.max(budget, 10 * ShootingOptions.MAX_WORK);
    if (!paths.isEmpty()) {
      boolean stable =
          new Difficulty(problem).amplification(estimate) < ShootingOptions.STABLE_AMPLIFICATION;
      pending.add(
          new ShootingStart(
              problem,
              estimate,
              noise,
              stable ? Relaxation.NONE : Relaxation.MULTIPLE_SHOOTING,
              paths,
              most));
    }
    if (paths.isEmpty() && problem.hasManyParameters()) {
      matchedStart()
          .ifPresent(
              z ->
                  pending.add(
                      new ShootingStart(
                          problem, z, regressionNoise, Relaxation.NONE, List.of(), budget)));
    }
    alternatives.forEach(z -> pending.add(start.apply(z, Relaxation.NONE)));
    Stream.of(relaxations).forEach(each -> pending.add(start.apply(design.centre(), each)));
    List<ShootingStart.Outcome> outcomes = new ArrayList<>();
    Random random = new Random(seed);
    BitSet nearBest = new BitSet();
    double maxWork =
        Samples.clamp(
            MAX_BATCH * budget, ShootingOptions.MAX_WORK, ShootingOptions.MAX_WORK_OF_SEARCH);
    while (needsMoreStarts(outcomes, alternatives.size()) || !isDone(outcomes, maxWork)) {
      int count =
          problem.sharesOutExperiments() && !pending.isEmpty()
              ? 1
              : Math.min(
                  Math.max(2, outcomes.size()), starts > 0 ? starts - outcomes.size() : MAX_BATCH);
      if (pending.isEmpty()) {
        // An optimum that only one start has reached may have a better one beside it.
        List<LocalOptimum> optima = optima(outcomes);
        Optional<LocalOptimum> lone =
            best(optima).filter(best -> equalTo(best, optima).size() == 1);
        for (int i = 0; lone.isPresent() && i < count / 2; i++) {
          nearBest.set(outcomes.size() + pending.size());
          pending.add(
              start.apply(design.near(lone.get().z(), random), Relaxation.MULTIPLE_SHOOTING));
        }
        // The later a batch, the further it reaches.
        for (double[] z :
            design.draw(
                count - pending.size(), Math.min(3, 1 + Math.sqrt(outcomes.size()) / 3), random)) {
          pending.add(
              start.apply(
                  z,
                  cuts
                      ? relaxations[(pending.size() + outcomes.size()) % relaxations.length]
                      : Relaxation.NONE));
        }
      }
      List<ShootingStart> batch = pending.subList(0, Math.min(count, pending.size()));
      outcomes.addAll(runAll(batch));
      batch.clear();
    }
    return result(outcomes, nearBest, most);
  }

  /** The parameters that match the integrals of the data, if those show every state. */
  public Optional<double[]> matchedStart() {
    return IntegralMatching.start(problem, StartDesign.of(problem, planned, declared).centre());
  }

  /** A large problem may be far stiffer at a start than at the estimate. */
  private double budgetOf(double[] z, double usual) {
    return usual > ShootingOptions.MAX_WORK_OF_START
        ? Samples.clamp(
            new Difficulty(problem).maxWork(z, ShootingOptions.MAX_WORK_OF_START),
            usual,
            MAX_BATCH * usual)
        : usual;
  }

  /** The tasks are the starts, or the experiments where those are many. */
  private List<ShootingStart.Outcome> runAll(List<ShootingStart> batch) {
    if (problem.sharesOutExperiments()) {
      return batch.stream().map(each -> each.run(tasks)).toList();
    }
    return tasks.run(
        batch.stream()
            .<Tasks.Task<ShootingStart.Outcome>>map(each -> () -> each.run(Tasks.SERIAL))
            .toList());
  }

  /** A tenth of each column's spread. The estimates so far may have collapsed, and this cannot. */
  private double[] firstNoise() {
    double[] noise = problem.signal();
    for (int group = 0; group < noise.length; group++) {
      Noise declared = problem.model().quantities().noises().get(group);
      boolean known = declared.isKnown() || declared.likelihood().isCount();
      noise[group] = known || noise[group] == 0 ? regressionNoise[group] : noise[group] / 100;
    }
    return noise;
  }

  private static List<LocalOptimum> optima(List<ShootingStart.Outcome> outcomes) {
    return outcomes.stream().flatMap(outcome -> Stream.ofNullable(outcome.optimum())).toList();
  }

  /**
   * The first optimum comes from a smooth path, so it stays unless the data clearly prefer another.
   */
  private static Optional<LocalOptimum> best(List<LocalOptimum> optima) {
    Optional<LocalOptimum> lowest =
        optima.stream()
            .reduce((best, later) -> later.cost() < best.cost() - Starts.MIN_GAIN ? later : best);
    return lowest.map(
        best ->
            optima.get(0).converged() && !best.isClearlyBetterThan(optima.get(0))
                ? optima.get(0)
                : best);
  }

  private static List<LocalOptimum> equalTo(LocalOptimum best, List<LocalOptimum> optima) {
    return optima.stream().filter(other -> other.cost() < best.cost() + Starts.EQUAL_COST).toList();
  }

  /**
   * The planned start always runs, so that a fit never ends worse than it began. The first starts
   * all lie near it, and hidden states can make a wrong fit good.
   */
  private boolean needsMoreStarts(List<ShootingStart.Outcome> outcomes, int alternatives) {
    int required = Math.max(alternatives + 2, measuresEnough() ? 0 : MAX_BATCH);
    // Beside an optimum that leaves only noise, they can find no more than its twin.
    double affordable =
        problem.initialStatePrior().isEstimated()
            ? ShootingOptions.MAX_WORK_OF_SEARCH
            : best(optima(outcomes)).filter(this::leavesOnlyNoise).isPresent()
                ? ShootingOptions.MAX_WORK_OF_START
                : ShootingOptions.MAX_WORK;
    return starts == 0 && outcomes.size() < required && work(outcomes) < affordable;
  }

  /** The many initial states of a large system can whiten the residuals of a wrong fit too. */
  private boolean leavesOnlyNoise(LocalOptimum optimum) {
    return optimum.isWhite()
        && explains(optimum.scatter())
        && !problem.initialStatePrior().isEstimated();
  }

  /** An optimum at the noise of the regression leaves little to gain, so it needs less proof. */
  private boolean isDone(List<ShootingStart.Outcome> outcomes, double maxWork) {
    if (starts > 0) {
      return outcomes.size() >= starts;
    }
    if (outcomes.size() >= ShootingOptions.MAX_STARTS || work(outcomes) > maxWork) {
      return true;
    }
    List<LocalOptimum> optima = optima(outcomes);
    Optional<LocalOptimum> best = best(optima);
    if (best.isEmpty()) {
      return false;
    }
    if (leavesOnlyNoise(best.get())) {
      return true;
    }
    int hits = equalTo(best.get(), optima).size();
    if (isAtNoiseFloor(best.get())) {
      return hits >= 2 || outcomes.size() >= MAX_BATCH || work(outcomes) > ShootingOptions.MAX_WORK;
    }
    return hits
        >= (explains(best.get().scatter())
            ? ShootingOptions.HITS_IF_EXPLAINED
            : ShootingOptions.HITS_OTHERWISE);
  }

  private static double work(List<ShootingStart.Outcome> outcomes) {
    return outcomes.stream().mapToDouble(ShootingStart.Outcome::work).sum();
  }

  /**
   * Every state of a small system, or half of a large one, in which each has measured neighbours.
   */
  private boolean measuresEnough() {
    BitSet measured = new BitSet();
    problem.columns().stream()
        .map(column -> problem.model().quantities().term(column.quantity()))
        .filter(term -> term.formula().isPlainState())
        .forEach(term -> measured.set(term.states()[0]));
    return measured.cardinality() * (problem.initialStatePrior().isEstimated() ? 2 : 1)
        >= problem.model().states().size();
  }

  /** A known noise is reached where the residuals are no larger, however little signal there is. */
  private boolean explains(double[] noise) {
    double[] signal = problem.signal();
    return IntStream.range(0, noise.length)
        .allMatch(
            group ->
                signal[group] == 0
                    || noise[group] <= ShootingOptions.MAX_UNEXPLAINED * signal[group]
                    || (problem.model().quantities().noises().get(group).isKnown()
                        && noise[group] <= floor(group)));
  }

  private double floor(int group) {
    return (1 + ShootingOptions.NOISE_FLOOR_ERRORS * Math.sqrt(2 / problem.counts()[group]))
        * regressionNoise[group];
  }

  /** The regression tells the noise only where the sampling resolves the signal. */
  private boolean isAtNoiseFloor(LocalOptimum optimum) {
    double[] signal = problem.signal();
    return explains(regressionNoise)
        && IntStream.range(0, signal.length)
            .allMatch(group -> signal[group] == 0 || optimum.scatter()[group] <= floor(group));
  }

  /**
   * Whether an optimum leaves no more noise than a GP regression that follows most of the signal.
   */
  private boolean matchesRegression(LocalOptimum optimum) {
    double[] signal = problem.signal();
    return IntStream.range(0, signal.length)
        .allMatch(
            group ->
                signal[group] == 0
                    || (2 * regressionNoise[group] < signal[group]
                        && optimum.scatter()[group] <= floor(group)));
  }

  private Result result(List<ShootingStart.Outcome> outcomes, BitSet nearBest, double maxWork) {
    double[] costs =
        outcomes.stream()
            .map(ShootingStart.Outcome::optimum)
            .mapToDouble(each -> each == null ? Double.NaN : each.cost())
            .toArray();
    List<LocalOptimum> optima = optima(outcomes);
    Optional<LocalOptimum> best = best(optima);
    List<LocalOptimum> equal = best.map(each -> equalTo(each, optima)).orElse(List.of());
    // A start beside an optimum shows that no neighbour is better. That confirms only a good fit.
    boolean good = best.filter(each -> explains(each.scatter())).isPresent();
    double limit = best.map(each -> each.cost() + Starts.EQUAL_COST).orElse(Double.NaN);
    long hits =
        IntStream.range(0, costs.length)
            .filter(i -> costs[i] < limit && (good || !nearBest.get(i)))
            .count();
    return new Result(
        best.flatMap(
            each ->
                Refinement.polish(
                    each, problem.sharesOutExperiments() ? tasks : Tasks.SERIAL, maxWork)),
        costs,
        (int) hits,
        costs.length >= ShootingOptions.HITS_OTHERWISE
            && (good
                ? hits <= 1 && !explains(regressionNoise)
                : hits
                    <= (best.filter(this::matchesRegression).isPresent()
                        ? 1
                        : Math.max(1, singletons(costs)))),
        equal.stream().map(LocalOptimum::z).toList(),
        runnersUp(optima));
  }

  private static List<double[]> runnersUp(List<LocalOptimum> optima) {
    List<LocalOptimum> sorted =
        optima.stream().sorted(Comparator.comparingDouble(LocalOptimum::cost)).toList();
    return IntStream.range(1, sorted.size())
        .filter(i -> sorted.get(i).cost() > sorted.get(i - 1).cost() + Starts.EQUAL_COST)
        .mapToObj(i -> sorted.get(i).z())
        .toList();
  }

  /**
   * The optima that one start alone has reached. By Good and Turing, as many starts again would
   * find so many new ones.
   */
  private static long singletons(double[] costs) {
    return Arrays.stream(costs)
        .filter(
            cost ->
                Arrays.stream(costs)
                        .filter(other -> Math.abs(other - cost) < Starts.EQUAL_COST / 2)
                        .count()
                    == 1)
        .count();
  }

  /** The same search on other data. */
  public GlobalSearch on(ShootingProblem other) {
    return new GlobalSearch(other, planned, declared, regressionNoise, starts, seed, tasks);
  }
}

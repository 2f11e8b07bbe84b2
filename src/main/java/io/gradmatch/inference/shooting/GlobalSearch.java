package io.gradmatch.inference.shooting;

import io.gradmatch.inference.plan.SolverOptions.Shooting;
import io.gradmatch.inference.plan.SolverOptions.Starts;
import io.gradmatch.inference.shooting.ShootingStart.Relaxation;
import io.gradmatch.result.StatePath;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Multistart on the integrated model. The first start is the estimate of gradient matching, the
 * next ones are the planned start under each relaxation, and the rest fill the space. Starts run in
 * batches that double, until the best optimum is confirmed or the work is used up. Neither the
 * batches nor the work depend on the machine, so every cluster finds the same.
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
    Executor executor) {
  private static final int MAX_BATCH = 8;

  /** Runs independent tasks, and gives their results in order. */
  public interface Executor {
    <T extends Serializable> List<T> run(List<Task<T>> tasks);
  }

  /** Work that may be sent to another JVM. */
  public interface Task<T> extends Supplier<T>, Serializable {}

  /**
   * What the search found.
   *
   * @param costs that each start reached; NaN for one that could not be integrated
   * @param hits how many starts reached the best cost
   * @param explainsSignal whether the sampling resolves the signal, and the best optimum explains
   *     it
   * @param alternatives z of the other starts that ended at about that cost
   */
  public record Result(
      Optional<Refinement> best,
      double[] costs,
      int hits,
      boolean explainsSignal,
      List<double[]> alternatives) {}

  /**
   * Searches.
   *
   * @param estimate z from gradient matching
   * @param paths its paths, by experiment and state
   * @param alternatives its other optima of equal cost
   */
  public Result run(double[] estimate, List<List<StatePath>> paths, List<double[]> alternatives) {
    double[] noise = firstNoise();
    StartDesign design = new StartDesign(problem, planned, declared);
    Relaxation[] relaxations = Relaxation.values();
    boolean stable = problem.amplification(estimate) < Shooting.STABLE_AMPLIFICATION;
    List<ShootingStart> pending = new ArrayList<>();
    pending.add(
        new ShootingStart(
            problem,
            estimate,
            noise,
            stable ? Relaxation.NONE : Relaxation.MULTIPLE_SHOOTING,
            paths,
            10 * Shooting.MAX_WORK));
    alternatives.forEach(z -> pending.add(start(z, noise, Relaxation.NONE)));
    Stream.of(relaxations).forEach(each -> pending.add(start(design.centre(), noise, each)));
    List<ShootingStart.Outcome> outcomes = new ArrayList<>();
    Random random = new Random(seed);
    BitSet nearBest = new BitSet();
    // The planned start always runs, so that a fit never ends worse than it began.
    int required = starts > 0 ? 0 : alternatives.size() + 2;
    while (outcomes.size() < required || !isDone(outcomes)) {
      int count =
          Math.min(Math.max(2, outcomes.size()), starts > 0 ? starts - outcomes.size() : MAX_BATCH);
      if (pending.isEmpty()) {
        // An optimum that only one start has reached may have a better one beside it.
        List<LocalOptimum> optima = optima(outcomes);
        Optional<LocalOptimum> lone =
            best(optima).filter(best -> equalTo(best, optima).size() == 1);
        for (int i = 0; lone.isPresent() && i < count / 2; i++) {
          nearBest.set(outcomes.size() + pending.size());
          pending.add(
              start(design.near(lone.get().z(), random), noise, Relaxation.MULTIPLE_SHOOTING));
        }
        // The later a batch, the further it reaches.
        for (double[] z :
            design.draw(
                count - pending.size(), Math.min(3, 1 + Math.sqrt(outcomes.size()) / 3), random)) {
          pending.add(
              start(
                  z, noise, relaxations[(pending.size() + outcomes.size()) % relaxations.length]));
        }
      }
      List<ShootingStart> batch = pending.subList(0, Math.min(count, pending.size()));
      outcomes.addAll(
          executor.run(
              batch.stream().<Task<ShootingStart.Outcome>>map(each -> each::run).toList()));
      batch.clear();
    }
    return result(outcomes, nearBest);
  }

  private ShootingStart start(double[] z, double[] noise, Relaxation relaxation) {
    return new ShootingStart(problem, z, noise, relaxation, List.of(), Shooting.MAX_WORK_OF_START);
  }

  /** A tenth of each column's spread. The estimates so far may have collapsed, and this cannot. */
  private double[] firstNoise() {
    double[] noise = problem.signal();
    for (int group = 0; group < noise.length; group++) {
      boolean known = problem.model().quantities().noises().get(group).isKnown();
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
            optima.get(0).converged() && optima.get(0).cost() < best.cost() + Starts.EQUAL_COST
                ? optima.get(0)
                : best);
  }

  private static List<LocalOptimum> equalTo(LocalOptimum best, List<LocalOptimum> optima) {
    return optima.stream().filter(other -> other.cost() < best.cost() + Starts.EQUAL_COST).toList();
  }

  /** An optimum at the noise of the regression leaves little to gain, so it needs less proof. */
  private boolean isDone(List<ShootingStart.Outcome> outcomes) {
    if (starts > 0) {
      return outcomes.size() >= starts;
    }
    double work = outcomes.stream().mapToDouble(ShootingStart.Outcome::work).sum();
    if (outcomes.size() >= Shooting.MAX_STARTS || work > Shooting.MAX_WORK) {
      return true;
    }
    List<LocalOptimum> optima = optima(outcomes);
    Optional<LocalOptimum> best = best(optima);
    // The first starts all lie near the planned one, so their agreement says little.
    if (best.isEmpty() || (outcomes.size() < MAX_BATCH && work < Shooting.MAX_WORK / 2)) {
      return false;
    }
    int hits = equalTo(best.get(), optima).size();
    if (isAtNoiseFloor(best.get())) {
      return hits >= 2 || outcomes.size() >= MAX_BATCH;
    }
    return hits
        >= (explains(best.get().noise()) ? Shooting.HITS_IF_EXPLAINED : Shooting.HITS_OTHERWISE);
  }

  private boolean explains(double[] noise) {
    double[] signal = problem.signal();
    return IntStream.range(0, noise.length)
        .allMatch(
            group ->
                signal[group] == 0 || noise[group] <= Shooting.MAX_UNEXPLAINED * signal[group]);
  }

  /** The regression tells the noise only where the sampling resolves the signal. */
  private boolean isAtNoiseFloor(LocalOptimum optimum) {
    double[] signal = problem.signal();
    double[] counts = problem.counts();
    return explains(regressionNoise)
        && IntStream.range(0, signal.length)
            .allMatch(
                group ->
                    signal[group] == 0
                        || optimum.noise()[group]
                            <= (1 + Shooting.NOISE_FLOOR_ERRORS * Math.sqrt(2 / counts[group]))
                                * regressionNoise[group]);
  }

  private Result result(List<ShootingStart.Outcome> outcomes, BitSet nearBest) {
    double[] costs =
        outcomes.stream()
            .map(ShootingStart.Outcome::optimum)
            .mapToDouble(each -> each == null ? Double.NaN : each.cost())
            .toArray();
    List<LocalOptimum> optima = optima(outcomes);
    Optional<LocalOptimum> best = best(optima);
    List<LocalOptimum> equal = best.map(each -> equalTo(each, optima)).orElse(List.of());
    // A start beside an optimum shows that no neighbour is better. That confirms only a good fit.
    boolean good = best.filter(each -> explains(each.noise())).isPresent();
    double limit = best.map(each -> each.cost() + Starts.EQUAL_COST).orElse(Double.NaN);
    long hits =
        IntStream.range(0, costs.length)
            .filter(i -> costs[i] < limit && (good || !nearBest.get(i)))
            .count();
    return new Result(
        best.flatMap(Refinement::polish),
        costs,
        (int) hits,
        explains(regressionNoise) && good,
        equal.stream().map(LocalOptimum::z).toList());
  }

  /** The same search on other data. */
  public GlobalSearch on(ShootingProblem other) {
    return new GlobalSearch(other, planned, declared, regressionNoise, starts, seed, executor);
  }
}

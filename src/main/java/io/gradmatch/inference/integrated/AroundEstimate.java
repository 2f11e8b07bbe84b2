package io.gradmatch.inference.integrated;

import io.gradmatch.inference.integrated.ShootingStart.Outcome;
import io.gradmatch.inference.integrated.ShootingStart.Relaxation;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.inference.plan.SolverOptions;
import io.gradmatch.model.Term;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.stream.Stream;

/**
 * The first start is the estimate of gradient matching or of integral matching, the next ones are
 * the planned start under each relaxation, and the rest fill the space around it. They run in
 * batches that double, until the best optimum is confirmed or the work is used up.
 */
final class AroundEstimate implements SearchStrategy {
  private static final int MAX_BATCH = 8;

  private final ShootingProblem problem;
  private final StartDesign design;
  private final NoiseEvidence evidence;
  private final int wanted;
  private final Random random;
  private final double[] noise;
  private final double budget;
  private final double share;
  private final int required;
  private final List<Relaxation> relaxations =
      new ArrayList<>(
          List.of(Relaxation.NONE, Relaxation.MULTIPLE_SHOOTING, Relaxation.GROWING_HORIZON));
  private final List<ShootingStart> pending = new ArrayList<>();

  /**
   * What gradient matching found, or else the planned start.
   *
   * @param paths by experiment and state; none if there was no gradient matching
   * @param alternatives its other optima of equal cost
   */
  record Estimate(double[] z, List<List<StatePath>> paths, List<double[]> alternatives)
      implements Serializable {
    Estimate of(Part part) {
      int experiment = part.problem().experiments().get(0).experiment();
      // Only its own paths travel with it.
      return new Estimate(
          part.of(z),
          paths.isEmpty() ? paths : Collections.nCopies(experiment + 1, paths.get(experiment)),
          alternatives.stream().map(part::of).toList());
    }
  }

  /**
   * For so many starts, or with 0 until more would hardly pay.
   *
   * @param share of the work that a whole fit's search may take
   */
  AroundEstimate(
      StartDesign design,
      NoiseEvidence evidence,
      Estimate estimate,
      int wanted,
      long seed,
      double share) {
    this.share = share;
    this.design = design;
    this.evidence = evidence;
    this.wanted = wanted;
    problem = design.problem();
    random = new Random(seed);
    noise = evidence.firstNoise();
    budget = new Difficulty(problem).maxWork(estimate.z(), ShootingOptions.MAX_WORK_OF_START);
    required = Math.max(estimate.alternatives().size() + 2, measuresEnough() ? 0 : MAX_BATCH);
    // Where no segments fit, multiple shooting would repeat a start, and seem to confirm it.
    if (!problem.segmented(ShootingOptions.MAX_NODE_STATES / 4).isSegmented()) {
      relaxations.remove(Relaxation.MULTIPLE_SHOOTING);
    }
    if (!estimate.paths().isEmpty()) {
      boolean stable =
          new Difficulty(problem).amplification(estimate.z())
              < ShootingOptions.STABLE_AMPLIFICATION;
      pending.add(
          new ShootingStart(
              problem,
              estimate.z(),
              noise,
              stable ? Relaxation.NONE : Relaxation.MULTIPLE_SHOOTING,
              estimate.paths(),
              maxWork()));
    } else if (problem.hasManyParameters() || problem.sharesOutExperiments()) {
      IntegralMatching.start(problem, design.centre())
          .ifPresent(
              z ->
                  pending.add(
                      new ShootingStart(
                          problem, z, evidence.regression(), Relaxation.NONE, List.of(), budget)));
    }
    estimate.alternatives().forEach(z -> pending.add(start(z, Relaxation.NONE)));
    relaxations.forEach(each -> pending.add(start(design.centre(), each)));
  }

  /** A large problem may be far stiffer at a start than at the estimate. */
  private ShootingStart start(double[] z, Relaxation relaxation) {
    double own =
        budget > ShootingOptions.MAX_WORK_OF_START
            ? Samples.clamp(
                new Difficulty(problem).maxWork(z, ShootingOptions.MAX_WORK_OF_START),
                budget,
                MAX_BATCH * budget)
            : budget;
    return new ShootingStart(problem, z, noise, relaxation, List.of(), own);
  }

  @Override
  public List<ShootingStart> next(List<Outcome> outcomes) {
    if (!needsMoreStarts(outcomes) && isDone(outcomes)) {
      return List.of();
    }
    int count =
        sharesOutExperiments() && !pending.isEmpty()
            ? 1
            : Math.min(
                Math.max(2, outcomes.size()), wanted > 0 ? wanted - outcomes.size() : MAX_BATCH);
    if (pending.isEmpty()) {
      // An optimum that only one start has reached may have a better one beside it.
      Optional<LocalOptimum> lone =
          best(outcomes).filter(best -> equalTo(best, outcomes).count() == 1);
      for (int i = 0; lone.isPresent() && i < count / 2; i++) {
        pending.add(
            start(design.near(lone.get().z(), random), Relaxation.MULTIPLE_SHOOTING)
                .from(lone.get()));
      }
      // The later a batch, the further it reaches.
      for (double[] z :
          design.draw(
              count - pending.size(), Math.min(3, 1 + Math.sqrt(outcomes.size()) / 3), random)) {
        pending.add(
            start(
                z,
                relaxations.contains(Relaxation.MULTIPLE_SHOOTING)
                    ? relaxations.get((pending.size() + outcomes.size()) % relaxations.size())
                    : Relaxation.NONE));
      }
    }
    List<ShootingStart> batch = List.copyOf(pending.subList(0, Math.min(count, pending.size())));
    pending.subList(0, batch.size()).clear();
    return batch;
  }

  /**
   * The first optimum comes from a smooth path, so it stays unless the data clearly prefer another.
   */
  private static Optional<LocalOptimum> best(List<Outcome> outcomes) {
    List<LocalOptimum> optima = SearchStrategy.optima(outcomes);
    return optima.stream()
        .reduce(
            (best, later) ->
                later.cost() < best.cost() - SolverOptions.Starts.MIN_GAIN ? later : best)
        .map(
            best ->
                optima.get(0).converged() && !best.isClearlyBetterThan(optima.get(0))
                    ? optima.get(0)
                    : best);
  }

  private static Stream<Outcome> equalTo(LocalOptimum best, List<Outcome> outcomes) {
    return outcomes.stream()
        .filter(
            other ->
                other.optimum() != null
                    && other.optimum().cost() < best.cost() + SolverOptions.Starts.EQUAL_COST);
  }

  /**
   * The planned start always runs, so that a fit never ends worse than it began. The first starts
   * all lie near it, and hidden states can make a wrong fit good.
   */
  private boolean needsMoreStarts(List<Outcome> outcomes) {
    // Beside an optimum that leaves only noise, they can find no more than its twin.
    double affordable =
        problem.hasManyInitialStates()
            ? ShootingOptions.MAX_WORK_OF_SEARCH
            : best(outcomes).filter(evidence::leavesOnlyNoise).isPresent()
                ? ShootingOptions.MAX_WORK_OF_START
                : ShootingOptions.MAX_WORK;
    return wanted == 0
        && outcomes.size() < required
        && SearchStrategy.work(outcomes) < share * affordable;
  }

  /** An optimum at the noise of the regression leaves little to gain, so it needs less proof. */
  private boolean isDone(List<Outcome> outcomes) {
    if (wanted > 0) {
      return outcomes.size() >= wanted;
    }
    double work = SearchStrategy.work(outcomes) / share;
    Optional<LocalOptimum> best = best(outcomes);
    if (outcomes.size() >= ShootingOptions.MAX_STARTS
        || work
            > Samples.clamp(
                MAX_BATCH * budget, ShootingOptions.MAX_WORK, ShootingOptions.MAX_WORK_OF_SEARCH)
        || best.filter(evidence::leavesOnlyNoise).isPresent()) {
      return true;
    }
    long hits = best.map(each -> equalTo(each, outcomes).count()).orElse(0L);
    if (best.filter(evidence::isAtFloor).isPresent()) {
      return hits >= 2 || outcomes.size() >= MAX_BATCH || work > ShootingOptions.MAX_WORK;
    }
    return hits
        >= (isGood(outcomes) ? ShootingOptions.HITS_IF_EXPLAINED : ShootingOptions.HITS_OTHERWISE);
  }

  private boolean isGood(List<Outcome> outcomes) {
    return best(outcomes).filter(each -> evidence.explains(each.scatter())).isPresent();
  }

  /**
   * Every state of a small system, or half of a large one, in which each has measured neighbours.
   */
  private boolean measuresEnough() {
    long measured =
        problem.columns().stream()
            .map(column -> problem.model().quantities().term(column.quantity()))
            .filter(term -> term.formula().isPlainState())
            .mapToInt(Term::firstState)
            .distinct()
            .count();
    return measured * (problem.hasManyInitialStates() ? 2 : 1) >= problem.model().states().size();
  }

  @Override
  public List<LocalOptimum> ranked(List<Outcome> outcomes) {
    return best(outcomes).stream().toList();
  }

  /** A start beside an optimum shows that no neighbour is better. That confirms only a good fit. */
  @Override
  public int hits(List<Outcome> outcomes) {
    boolean good = isGood(outcomes);
    return (int)
        best(outcomes).stream()
            .flatMap(best -> equalTo(best, outcomes))
            .filter(each -> good || Double.isInfinite(each.origin()))
            .count();
  }

  @Override
  public boolean isDoubtful(List<Outcome> outcomes) {
    int hits = hits(outcomes);
    return outcomes.size() >= ShootingOptions.HITS_OTHERWISE
        && (isGood(outcomes)
            ? hits <= 1 && !evidence.explains(evidence.regression())
            : hits
                <= (best(outcomes).filter(evidence::matchesRegression).isPresent()
                    ? 1
                    : Math.max(1, singletons(SearchStrategy.costs(outcomes)))));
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
                        .filter(
                            other -> Math.abs(other - cost) < SolverOptions.Starts.EQUAL_COST / 2)
                        .count()
                    == 1)
        .count();
  }

  @Override
  public boolean sharesOutExperiments() {
    return problem.sharesOutExperiments();
  }

  @Override
  public ShootingOptions.Tolerances tolerances() {
    return ShootingOptions.FINAL;
  }

  @Override
  public double maxWork() {
    return Math.max(budget, 10 * ShootingOptions.MAX_WORK);
  }
}

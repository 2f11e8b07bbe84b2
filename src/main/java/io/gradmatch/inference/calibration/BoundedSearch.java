package io.gradmatch.inference.calibration;

import io.gradmatch.inference.plan.SolverOptions;
import io.gradmatch.inference.shooting.GlobalSearch;
import io.gradmatch.inference.shooting.Refinement;
import io.gradmatch.inference.shooting.ShootingProblem;
import io.gradmatch.inference.shooting.Tasks;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Multistart within the bounds. Half of the starts are drawn afresh, and the others redraw a part
 * of a good optimum (basin hopping). Starts are tasks, in batches that depend on no machine.
 *
 * @param starts how many the user asked for, or 0
 */
public record BoundedSearch(ShootingProblem problem, int starts, long seed, Tasks tasks) {
  private static final int BATCH = 8;

  /**
   * The search ends only after so many starts, and so many for each parameter that moves a path.
   */
  private static final int MIN_STARTS = 32;

  private static final int STARTS_FOR_PARAMETER = 4;
  private static final int MAX_STARTS = 2000;

  /**
   * The best optimum is confirmed by one hit for every three such parameters, within these limits.
   */
  private static final int MIN_HITS = 3;

  private static final int MAX_HITS = 12;

  /** A hop redraws up to this share of the parameters, and moves the others by this sd. */
  private static final double REDRAWN = 0.4;

  private static final double JITTER = 0.3;

  /**
   * A fresh start is the best of so many draws, and a hop of half as many. They cost one
   * integration each.
   */
  private static final int DRAWS = 4;

  /** A rough optimum this near the best is converged further. */
  private static final double NEAR = 10;

  /** With the cost of the optimum that it hopped from, or infinity for a fresh start. */
  private record Outcome(LocalFit.Point point, double work, double origin)
      implements Serializable {}

  /**
   * One start.
   *
   * @param candidates the one with the lowest cost is taken
   */
  private record Start(
      ShootingProblem problem,
      ParameterRoles roles,
      List<double[]> candidates,
      double best,
      double origin)
      implements Tasks.Task<Outcome> {
    @Override
    public Outcome get() {
      LocalFit fit = new LocalFit(problem, roles);
      LocalFit.Point point =
          candidates.stream()
              .map(z -> fit.projected(z, CalibrationOptions.ROUGH))
              .min(Comparator.comparingDouble(LocalFit.Point::cost))
              .orElseThrow();
      double maxWork = CalibrationOptions.MAX_WORK_OF_START;
      double target = best + CalibrationOptions.SAME_COST;
      point = fit.minimize(point.z(), CalibrationOptions.ROUGH, target, maxWork);
      boolean isBestAgain =
          point.cost() > best - CalibrationOptions.ROUGH.cost() && point.cost() < target;
      if (Double.isFinite(point.cost()) && point.cost() < target + NEAR && !isBestAgain) {
        point = fit.minimize(point.z(), CalibrationOptions.FINE, target, maxWork);
      }
      return new Outcome(point, fit.objective().work(), origin);
    }
  }

  /** Searches, and converges the best optimum tightly. */
  public GlobalSearch.Result run(Consumer<String> progress) {
    ParameterRoles roles = ParameterRoles.of(problem);
    Box box = new Box(problem.declarations());
    SplittableRandom random = new SplittableRandom(seed);
    List<Outcome> outcomes = new ArrayList<>();
    while (!isDone(outcomes, roles)) {
      List<Outcome> ranked = ranked(outcomes);
      double best = ranked.isEmpty() ? Double.POSITIVE_INFINITY : ranked.get(0).point().cost();
      List<Tasks.Task<Outcome>> batch = new ArrayList<>();
      for (int i = outcomes.size(); batch.size() < BATCH && (starts == 0 || i < starts); i++) {
        boolean fresh = ranked.isEmpty() || i % 2 == 0;
        LocalFit.Point origin =
            fresh
                ? new LocalFit.Point(box.planned(), Double.POSITIVE_INFINITY, false)
                : parent(ranked, random);
        double[] base = origin.z();
        List<double[]> candidates =
            i == 0
                ? List.of(base)
                : Stream.generate(() -> redrawn(box, roles, base, fresh, random))
                    .limit(fresh ? DRAWS : DRAWS / 2)
                    .toList();
        batch.add(new Start(problem, roles, candidates, best, origin.cost()));
      }
      outcomes.addAll(tasks.run(batch));
      progress.accept(
          Words.count(outcomes.size(), "start")
              + ", "
              + hits(ranked(outcomes))
              + " at the best optimum");
    }
    return result(outcomes, roles);
  }

  private static List<Outcome> ranked(List<Outcome> outcomes) {
    return outcomes.stream()
        .filter(each -> Double.isFinite(each.point().cost()))
        .sorted(Comparator.comparingDouble(each -> each.point().cost()))
        .toList();
  }

  /** One of the distinct optima, each half as likely as the one before. */
  private static LocalFit.Point parent(List<Outcome> ranked, SplittableRandom random) {
    LocalFit.Point chosen = ranked.get(0).point();
    for (Outcome other : ranked) {
      if (other.point().cost() > chosen.cost() + CalibrationOptions.SAME_COST) {
        if (random.nextBoolean()) {
          break;
        }
        chosen = other.point();
      }
    }
    return chosen;
  }

  /** With all parameters that move the paths drawn anew, or with a few. */
  private static double[] redrawn(
      Box box, ParameterRoles roles, double[] base, boolean whole, SplittableRandom random) {
    double[] z = base.clone();
    int[] dynamic = roles.dynamic().stream().toArray();
    double share = whole ? 1 : random.nextDouble(REDRAWN);
    int sure = dynamic.length == 0 ? 0 : random.nextInt(dynamic.length);

    for (int k = 0; k < dynamic.length; k++) {
      int i = dynamic[k];
      z[i] =
          k == sure || random.nextDouble() < share
              ? box.draw(i, random)
              : box.clamped(i, box.coordinate(i, z[i]) + JITTER * random.nextGaussian());
    }
    return z;
  }

  /** The starts that reached the best optimum from elsewhere. */
  private static int hits(List<Outcome> ranked) {
    double limit =
        ranked.isEmpty() ? 0 : ranked.get(0).point().cost() + CalibrationOptions.SAME_COST;
    return (int)
        ranked.stream()
            .filter(each -> each.point().cost() < limit && each.origin() > limit)
            .count();
  }

  /** More parameters make room for more optima. */
  private static int neededHits(ParameterRoles roles) {
    return (int) Samples.clamp(roles.dynamic().cardinality() / 3.0, MIN_HITS, MAX_HITS);
  }

  private boolean isDone(List<Outcome> outcomes, ParameterRoles roles) {
    if (starts > 0) {
      return outcomes.size() >= starts;
    }
    int hits = hits(ranked(outcomes));
    int enough =
        hits >= MAX_HITS
            ? MIN_STARTS
            : MIN_STARTS + STARTS_FOR_PARAMETER * roles.dynamic().cardinality();
    return outcomes.size() >= (roles.dynamic().isEmpty() ? 1 : MAX_STARTS)
        || outcomes.stream().mapToDouble(Outcome::work).sum() > CalibrationOptions.MAX_WORK
        || (hits >= neededHits(roles) && outcomes.size() >= enough);
  }

  private GlobalSearch.Result result(List<Outcome> outcomes, ParameterRoles roles) {
    List<Outcome> ranked = ranked(outcomes);
    Optional<Refinement> best =
        ranked.stream()
            .limit(BATCH)
            .flatMap(each -> refine(roles, each.point().z()).stream())
            .findFirst();
    double constant = new Objective(problem, roles).constant();
    double[] costs =
        outcomes.stream()
            .mapToDouble(
                each ->
                    Double.isFinite(each.point().cost())
                        ? each.point().cost() + constant
                        : Double.NaN)
            .toArray();
    int hits = hits(ranked);
    List<double[]> equal =
        ranked.stream()
            .filter(
                each ->
                    each.point().cost()
                        < ranked.get(0).point().cost() + SolverOptions.Starts.EQUAL_COST)
            .map(each -> each.point().z())
            .toList();
    return new GlobalSearch.Result(
        best,
        costs,
        hits,
        hits < Math.min(neededHits(roles), (costs.length + 1) / 2),
        equal,
        List.of());
  }

  /** The optimum nearest to z, with its Laplace approximation. */
  public Optional<Refinement> refine(double[] z) {
    return refine(ParameterRoles.of(problem), z);
  }

  private Optional<Refinement> refine(ParameterRoles roles, double[] z) {
    LocalFit fit = new LocalFit(problem, roles);
    LocalFit.Point point =
        fit.minimize(
            z,
            CalibrationOptions.FINAL,
            Double.POSITIVE_INFINITY,
            CalibrationOptions.MAX_WORK_OF_START);
    if (Double.isInfinite(point.cost())
        || !fit.objective().integrate(point.z(), false, CalibrationOptions.FINAL)) {
      return Optional.empty();
    }
    double[] sizes = fit.objective().sizes();
    return Refinement.withKnownNoise(
        problem.withExperiments(each -> each.withScales(sizes)),
        point.z(),
        point.converged(),
        tasks);
  }
}

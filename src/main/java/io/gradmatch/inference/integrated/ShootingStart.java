package io.gradmatch.inference.integrated;

import io.gradmatch.data.Column;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.model.Model;
import io.gradmatch.model.Term;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.Tasks;
import io.gradmatch.result.StatePath;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One start of the search, with the relaxation that leads it towards a good optimum. It is a Spark
 * task where there is a cluster.
 *
 * @param problem of single shooting
 * @param candidates values of z, of which the one with the lowest cost is taken
 * @param paths by experiment and state, a path for the segments to start from; empty to take the
 *     data
 * @param best the lowest cost so far, if a start that cannot come near it may give up; else
 *     infinite
 * @param origin the cost of the optimum that it was drawn from; infinite for a fresh start
 */
record ShootingStart(
    ShootingProblem problem,
    List<double[]> candidates,
    double[] noise,
    Relaxation relaxation,
    List<List<StatePath>> paths,
    double maxWork,
    double best,
    double origin)
    implements Serializable {
  /** A rough optimum this near the best is converged further. */
  private static final double NEAR = 10;

  ShootingStart(
      ShootingProblem problem,
      double[] z,
      double[] noise,
      Relaxation relaxation,
      List<List<StatePath>> paths,
      double maxWork) {
    this(
        problem,
        List.of(z),
        noise,
        relaxation,
        paths,
        maxWork,
        Double.POSITIVE_INFINITY,
        Double.POSITIVE_INFINITY);
  }

  ShootingStart from(LocalOptimum optimum) {
    return new ShootingStart(
        problem, candidates, noise, relaxation, paths, maxWork, best, optimum.cost());
  }

  private double[] z() {
    return candidates.get(0);
  }

  /** An easier problem, whose solution starts the real one. */
  enum Relaxation {
    NONE,
    /** Short segments cannot stray from the data. The gaps between them are closed step by step. */
    MULTIPLE_SHOOTING,
    /** An oscillator's phase is found on its first times, and then kept as more are added. */
    GROWING_HORIZON,
    /** Far from an optimum, a rough integration does as well. */
    ROUGH_INTEGRATION
  }

  /** What a start found, or null if it could not be integrated. */
  record Outcome(@Nullable LocalOptimum optimum, double work, double origin)
      implements Serializable {}

  Outcome run(Tasks tasks) {
    ShootingSolver solver = new ShootingSolver(problem.model(), tasks, maxWork);
    try {
      LocalOptimum optimum =
          switch (relaxation) {
            case NONE ->
                solver.minimize(problem, withStatesFitted(solver), noise, ShootingOptions.SEARCH);
            case MULTIPLE_SHOOTING -> byMultipleShooting(solver);
            case GROWING_HORIZON -> byGrowingHorizon(solver);
            case ROUGH_INTEGRATION -> roughlyFirst(solver);
          };
      return new Outcome(
          Double.isFinite(optimum.cost()) ? optimum : null, solver.evaluator().work(), origin);
    } catch (NonFiniteException noValue) {
      return new Outcome(null, solver.evaluator().work(), origin);
    }
  }

  /** While many initial states are far off, the parameters would move to make up for them. */
  private double[] withStatesFitted(ShootingSolver solver) {
    return !paths.isEmpty() || !problem.hasManyInitialStates() || problem.hasManyParameters()
        ? z()
        : solver
            .minimize(
                problem.holding(index -> index < problem.parameters()),
                z(),
                noise,
                ShootingOptions.RELAXED)
            .z();
  }

  private LocalOptimum roughlyFirst(ShootingSolver solver) {
    ShootingPoint start =
        candidates.stream()
            .map(z -> solver.projected(problem, z, noise, ShootingOptions.ROUGH))
            .min(Comparator.comparingDouble(point -> point.cost(noise)))
            .orElseThrow();
    double target = best + WithinBounds.SAME_BASIN;
    LocalOptimum rough = solver.minimize(start, noise, target);
    boolean isBestAgain =
        rough.cost() > best - ShootingOptions.ROUGH.cost() && rough.cost() < target;
    return rough.cost() < target + NEAR && !isBestAgain
        ? solver.minimize(
            solver.projected(problem, rough.z(), rough.noise(), ShootingOptions.FINE),
            rough.noise(),
            target)
        : rough;
  }

  private LocalOptimum byGrowingHorizon(ShootingSolver solver) {
    double[] reached = z();
    for (double share : ShootingOptions.HORIZONS) {
      reached =
          solver.minimize(problem.truncated(share), reached, noise, ShootingOptions.RELAXED).z();
    }
    return solver.minimize(problem, reached, noise, ShootingOptions.SEARCH);
  }

  /** It ends with single shooting, unless the system is too unstable for that. */
  private LocalOptimum byMultipleShooting(ShootingSolver solver) {
    ShootingProblem segmented =
        problem.segmented(
            paths.isEmpty()
                ? ShootingOptions.MAX_NODE_STATES / 4
                : ShootingOptions.MAX_NODE_STATES);
    double[] z = nodes(segmented, solver.evaluator());
    double[] found = noise;
    List<Double> steps = ShootingOptions.CONTINUITY;
    for (int step = 0; step < steps.size() && segmented.isSegmented(); step++) {
      boolean last = step == steps.size() - 1;
      // While the gaps are wide the noise is held, or it would grow to swallow the data.
      LocalOptimum reached =
          solver.minimize(
              segmented.withContinuity(steps.get(step)),
              z,
              step > 2 ? found : noise,
              step > 2 ? ShootingOptions.SEARCH : ShootingOptions.RELAXED);
      z = reached.z();
      found = reached.noise();
      double amplification =
          step == 0 ? Double.POSITIVE_INFINITY : new Difficulty(problem).amplification(reached.z());
      if (amplification
              < (step == 1
                  ? ShootingOptions.STABLE_AMPLIFICATION
                  : ShootingOptions.MAX_AMPLIFICATION)
          && isJoined(solver, reached)) {
        break;
      }
      if (last) {
        return reached;
      }
    }
    return solver.minimize(
        problem, Arrays.copyOf(z, problem.size()), found, ShootingOptions.SEARCH);
  }

  /** Whether one integration from the first segment's start stays near the path of all segments. */
  private boolean isJoined(ShootingSolver solver, LocalOptimum segments) {
    double whole = solver.evaluator().evaluate(problem, segments.z()).cost(segments.noise());
    return whole
        < 10
            * (1
                + solver
                    .evaluator()
                    .evaluate(segments.problem(), segments.z())
                    .cost(segments.noise()));
  }

  /**
   * Each segment starts on the given path; else at the data, and where there are none, where the
   * last one ended.
   */
  private double[] nodes(ShootingProblem segmented, Evaluator evaluator) {
    Model model = problem.model();
    double[] all = Arrays.copyOf(z(), segmented.size());
    evaluator.use(ShootingOptions.RELAXED);
    for (ShootingExperiment segment : segmented.experiments()) {
      if (segment.nextIndices().length == 0) {
        continue;
      }
      double[] end =
          paths.isEmpty()
              ? synchronizedEnd(segment, all, evaluator)
              : paths.get(segment.experiment()).stream()
                  .mapToDouble(path -> path.mean()[path.nearest(segment.end())])
                  .toArray();
      for (int k = 0; k < end.length; k++) {
        all[segment.nextIndices()[k]] =
            model.isPositive(k)
                ? Math.log(Math.max(end[k], 1e-9 * segment.scales().get(k).size()))
                : end[k];
      }
    }
    return all;
  }

  private double[] synchronizedEnd(ShootingExperiment segment, double[] all, Evaluator evaluator) {
    Path path = evaluator.integrate(segment, all, false, new double[] {segment.end()}, false);
    if (!path.isComplete()) {
      throw new NonFiniteException();
    }
    double[] end = Arrays.copyOf(path.at(segment.end()), segment.startIndices().length);
    for (Column column : segment.columns()) {
      Term term = problem.model().quantities().term(column.quantity());
      int last = column.series().size() - 1;
      if (term.formula().isPlainState() && column.series().times()[last] == segment.end()) {
        end[term.states()[0]] = column.series().values()[last];
      }
    }
    return end;
  }
}

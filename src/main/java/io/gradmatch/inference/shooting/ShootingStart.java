package io.gradmatch.inference.shooting;

import io.gradmatch.data.Column;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.model.Model;
import io.gradmatch.model.Term;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.result.StatePath;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One start of the search, with the relaxation that leads it towards a good optimum. It is a Spark
 * task where there is a cluster.
 *
 * @param problem of single shooting
 * @param z the parameters and the initial states
 * @param paths by experiment and state, a path for the segments to start from; empty to take the
 *     data
 */
record ShootingStart(
    ShootingProblem problem,
    double[] z,
    double[] noise,
    Relaxation relaxation,
    List<List<StatePath>> paths,
    double maxWork)
    implements Serializable {
  /** An easier problem, whose solution starts the real one. */
  enum Relaxation {
    NONE,
    /** Short segments cannot stray from the data. The gaps between them are closed step by step. */
    MULTIPLE_SHOOTING,
    /** An oscillator's phase is found on its first times, and then kept as more are added. */
    GROWING_HORIZON
  }

  /** What a start found, or null if it could not be integrated. */
  record Outcome(@Nullable LocalOptimum optimum, double work) implements Serializable {}

  Outcome run(Tasks tasks) {
    ShootingSolver solver = new ShootingSolver(problem.model(), tasks, maxWork);
    try {
      LocalOptimum optimum =
          switch (relaxation) {
            case NONE ->
                solver.minimize(problem, withStatesFitted(solver), noise, ShootingOptions.SEARCH);
            case MULTIPLE_SHOOTING -> byMultipleShooting(solver);
            case GROWING_HORIZON -> byGrowingHorizon(solver);
          };
      return new Outcome(
          Double.isFinite(optimum.cost()) ? optimum : null, solver.integrator().work());
    } catch (NonFiniteException noValue) {
      return new Outcome(null, solver.integrator().work());
    }
  }

  /** While many initial states are far off, the parameters would move to make up for them. */
  private double[] withStatesFitted(ShootingSolver solver) {
    if (!paths.isEmpty()
        || !problem.initialStatePrior().isEstimated()
        || problem.hasManyParameters()) {
      return z;
    }
    ShootingProblem held = problem;
    for (int index = 0; index < problem.declarations().size(); index++) {
      held = held.withFixed(index, z[index]);
    }
    return solver.minimize(held, z, noise, ShootingOptions.RELAXED).z();
  }

  private LocalOptimum byGrowingHorizon(ShootingSolver solver) {
    double[] reached = z;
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
    LocalOptimum reached =
        LocalOptimum.at(segmented, nodes(segmented, solver.integrator()), noise, false);
    List<Double> steps = ShootingOptions.CONTINUITY;
    for (int step = 0; step < steps.size() && segmented.isSegmented(); step++) {
      boolean last = step == steps.size() - 1;
      // While the gaps are wide the noise is held, or it would grow to swallow the data.
      reached =
          solver.minimize(
              segmented.withContinuity(steps.get(step)),
              reached.z(),
              step > 2 ? reached.noise() : noise,
              step > 2 ? ShootingOptions.SEARCH : ShootingOptions.RELAXED);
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
        problem,
        Arrays.copyOf(reached.z(), problem.size()),
        reached.noise(),
        ShootingOptions.SEARCH);
  }

  /** Whether one integration from the first segment's start stays near the path of all segments. */
  private boolean isJoined(ShootingSolver solver, LocalOptimum segments) {
    double whole = problem.evaluate(solver.integrator(), segments.z()).cost(segments.noise());
    return whole
        < 10
            * (1
                + segments
                    .problem()
                    .evaluate(solver.integrator(), segments.z())
                    .cost(segments.noise()));
  }

  /**
   * Each segment starts on the given path; else at the data, and where there are none, where the
   * last one ended.
   */
  private double[] nodes(ShootingProblem segmented, ShootingIntegrator integrator) {
    Model model = problem.model();
    double[] all = Arrays.copyOf(z, segmented.size());
    integrator.use(ShootingOptions.RELAXED);
    for (ShootingExperiment segment : segmented.experiments()) {
      if (segment.nextIndices().length == 0) {
        continue;
      }
      double[] end =
          paths.isEmpty()
              ? synchronizedEnd(segment, all, integrator)
              : paths.get(segment.experiment()).stream()
                  .mapToDouble(path -> path.mean()[path.nearest(segment.end())])
                  .toArray();
      for (int k = 0; k < end.length; k++) {
        all[segment.nextIndices()[k]] =
            model.isPositive(k) ? Math.log(Math.max(end[k], 1e-9 * segment.scales()[k])) : end[k];
      }
    }
    return all;
  }

  private double[] synchronizedEnd(
      ShootingExperiment segment, double[] all, ShootingIntegrator integrator) {
    ShootingEvaluation path =
        ShootingEvaluation.integrate(integrator, segment, all, ShootingEvaluation.Detail.VALUES);
    if (!path.isComplete()) {
      throw new NonFiniteException();
    }
    double[] end = path.at(segment.end()).clone();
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

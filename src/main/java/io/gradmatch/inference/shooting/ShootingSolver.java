package io.gradmatch.inference.shooting;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.model.Model;
import io.gradmatch.observation.Curvature;
import io.gradmatch.optim.BacktrackingLineSearch;
import io.gradmatch.optim.ConvergenceTest;
import io.gradmatch.optim.Damping;
import io.gradmatch.optim.GaussNewtonMinimizer;
import io.gradmatch.optim.IterationSummary;
import io.gradmatch.optim.LeastSquaresProblem;
import io.gradmatch.optim.Termination;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.Samples;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** Levenberg-Marquardt on the integrated model, in turn with the estimate of the noise. */
final class ShootingSolver {
  /** Progress is judged over so many steps. */
  private static final int RECENT = 10;

  private final ShootingIntegrator integrator;
  private final double maxWork;

  /** It belongs to one thread. Once it has done so much work, it takes no further steps. */
  ShootingSolver(Model model, Tasks tasks, double maxWork) {
    integrator = new ShootingIntegrator(model, tasks);
    this.maxWork = maxWork;
  }

  ShootingIntegrator integrator() {
    return integrator;
  }

  /**
   * Minimises from a start.
   *
   * @throws NonFiniteException if the model cannot be integrated from there
   */
  LocalOptimum minimize(
      ShootingProblem first,
      double[] start,
      double[] startNoise,
      ShootingOptions.Tolerances tolerances) {
    integrator.use(tolerances);
    GaussNewtonMinimizer minimizer =
        new GaussNewtonMinimizer(new BacktrackingLineSearch(1, 1, tolerances.cost()));
    Convergence test =
        new Convergence(
            tolerances,
            first.hasManyParameters()
                ? ShootingOptions.COST_OF_PARAMETER * first.sharedParameters()
                : 0);
    ShootingProblem problem = first;
    ShootingPoint point =
        LinearParameters.of(problem).solved(problem.evaluate(integrator, start), startNoise);
    Damping damping = ShootingOptions.DAMPING;
    for (double[] noise = startNoise; ; ) {
      double[] held = noise;
      LinearParameters linear = LinearParameters.of(problem);
      LeastSquaresProblem<ShootingPoint, ShootingQuadratic> objective =
          at -> ShootingQuadratic.linearize(linear, integrator, at, held, Curvature.REWEIGHTED);
      GaussNewtonMinimizer.Result<ShootingPoint, ShootingQuadratic> result =
          minimizer.minimize(objective, point, damping, test);
      ShootingQuadratic last = result.last().model();
      point = result.last().point();
      damping = damping.withValue(Math.min(damping.value(), result.last().damping().value()));
      List<double[]> leverages = last.leverages(last.factor().invert());
      noise = last.reestimateNoise(point, leverages);
      boolean stopped = result.termination() == Termination.MAX_ITERATIONS;
      InitialStatePrior prior = last.reestimatePrior(point, leverages);
      // Far fewer values determine this width than the noise, so it need be far less exact.
      boolean widens =
          Math.pow(2 * Math.log(prior.variance() / problem.initialStatePrior().variance()), 2)
              > tolerances.noise();
      if (stopped || (!widens && Samples.maxLogRatio(noise, held) < tolerances.noise())) {
        double[] counts = problem.counts();
        double cost = point.cost(noise);
        double[] scatter = point.squares(noise);
        for (int group = 0; group < counts.length; group++) {
          cost += counts[group] == 0 ? 0 : 0.5 * counts[group] * Math.log(noise[group]);
          scatter[group] =
              problem.model().quantities().noises().get(group).isKnown()
                  ? scatter[group] / Math.max(1, counts[group])
                  : noise[group];
        }
        return new LocalOptimum(
            problem,
            point.z(),
            noise,
            scatter,
            Whiteness.holds(problem, point, noise),
            cost,
            last.occamFactor(),
            !stopped || test.isClose);
      }
      if (widens) {
        problem = problem.with(prior);
        point = problem.evaluate(integrator, point.z());
      }
    }
  }

  /** The quadratic model at an optimum. */
  ShootingQuadratic linearize(LocalOptimum optimum, Curvature curvature) {
    ShootingProblem problem = optimum.problem();
    return ShootingQuadratic.linearize(
        LinearParameters.of(problem),
        integrator,
        problem.evaluate(integrator, optimum.z()),
        optimum.noise(),
        curvature);
  }

  /** Its limit of iterations holds for all noise levels together. */
  private final class Convergence implements ConvergenceTest {
    private final ShootingOptions.Tolerances tolerances;
    private final DoubleList gains = new DoubleList();

    /** Whether so little is left to gain, or has been gained of late, that it cannot matter. */
    private boolean isClose;

    /** Where many parameters converge slowly, a smaller predicted decrease ends the search. */
    private final double slowTolerance;

    private double lastPredicted = Double.POSITIVE_INFINITY;

    Convergence(ShootingOptions.Tolerances tolerances, double slowTolerance) {
      this.tolerances = tolerances;
      this.slowTolerance = slowTolerance;
    }

    @Override
    public Optional<Termination> check(int iterations, IterationSummary last) {
      boolean accepted = last.stepLength() > 0;
      boolean negligible =
          last.predictedDecrease()
              < (4 * last.predictedDecrease() > lastPredicted
                  ? Math.max(slowTolerance, tolerances.cost())
                  : tolerances.cost());
      lastPredicted = last.predictedDecrease();
      if (accepted || negligible) {
        gains.add(last.actualDecrease());
      }
      int steps = gains.size();
      isClose =
          last.predictedDecrease() < Math.max(slowTolerance, ShootingOptions.RELAXED.cost())
              || (steps >= RECENT
                  && IntStream.range(steps - RECENT, steps).mapToDouble(gains::get).sum()
                      < ShootingOptions.SEARCH.cost());
      if (steps >= tolerances.maxIterations() || integrator.work() > maxWork) {
        return Optional.of(Termination.MAX_ITERATIONS);
      }
      if (negligible) {
        return Optional.of(Termination.CONVERGED);
      }
      // With exact derivatives, no descent means that only the integration's own error is left.
      if (!accepted) {
        return last.damping() > ShootingOptions.MAX_DAMPING
            ? Optional.of(Termination.NO_DESCENT)
            : Optional.empty();
      }
      boolean slow =
          last.actualDecrease() < tolerances.cost()
              && last.damping() > ShootingOptions.DAMPING.minAfterFailure() / 100
              && iterations > RECENT;
      return slow ? Optional.of(Termination.SLOW_PROGRESS) : Optional.empty();
    }
  }
}

package io.gradmatch.inference.shooting;

import io.gradmatch.inference.plan.SolverOptions.Shooting;
import io.gradmatch.model.Model;
import io.gradmatch.observation.Curvature;
import io.gradmatch.optim.BacktrackingLineSearch;
import io.gradmatch.optim.ConvergenceTest;
import io.gradmatch.optim.Damping;
import io.gradmatch.optim.GaussNewtonMinimizer;
import io.gradmatch.optim.IterationSummary;
import io.gradmatch.optim.LeastSquaresProblem;
import io.gradmatch.optim.Termination;
import io.gradmatch.support.Samples;
import java.util.Optional;

/** Levenberg-Marquardt on the integrated model, in turn with the estimate of the noise. */
final class ShootingSolver {
  private final ShootingIntegrator integrator;
  private final double maxWork;

  /** It belongs to one thread. Once it has done so much work, it takes no further steps. */
  ShootingSolver(Model model, double maxWork) {
    integrator = new ShootingIntegrator(model);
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
      ShootingProblem problem,
      double[] start,
      double[] startNoise,
      Shooting.Tolerances tolerances) {
    integrator.use(tolerances);
    GaussNewtonMinimizer minimizer =
        new GaussNewtonMinimizer(new BacktrackingLineSearch(1, 1, tolerances.cost()));
    Convergence test = new Convergence(tolerances);
    ShootingPoint point = problem.evaluate(integrator, start);
    Damping damping = Shooting.DAMPING;
    for (double[] noise = startNoise; ; ) {
      double[] held = noise;
      LeastSquaresProblem<ShootingPoint, ShootingQuadratic> objective =
          at -> ShootingQuadratic.linearize(problem, integrator, at, held, Curvature.REWEIGHTED);
      GaussNewtonMinimizer.Result<ShootingPoint, ShootingQuadratic> result =
          minimizer.minimize(objective, point, damping, test);
      ShootingQuadratic last = result.last().model();
      point = result.last().point();
      damping = damping.withValue(Math.min(damping.value(), result.last().damping().value()));
      noise = last.reestimateNoise(point);
      boolean stopped = result.termination() == Termination.MAX_ITERATIONS;
      if (stopped || Samples.maxLogRatio(noise, held) < tolerances.noise()) {
        double[] counts = problem.counts();
        double cost = point.cost(noise);
        for (int group = 0; group < counts.length; group++) {
          cost += counts[group] == 0 ? 0 : 0.5 * counts[group] * Math.log(noise[group]);
        }
        return new LocalOptimum(
            problem, point.z(), noise, cost, last.occamFactor(), !stopped || test.isClose);
      }
    }
  }

  /** Its limit of iterations holds for all noise levels together. */
  private final class Convergence implements ConvergenceTest {
    private final Shooting.Tolerances tolerances;
    private int steps;

    /** Whether the last step was so small beside the sd that the rest cannot matter. */
    private boolean isClose;

    Convergence(Shooting.Tolerances tolerances) {
      this.tolerances = tolerances;
    }

    @Override
    public Optional<Termination> check(int iterations, IterationSummary last) {
      boolean accepted = last.stepLength() > 0;
      boolean negligible = last.predictedDecrease() < tolerances.cost();
      steps += accepted || negligible ? 1 : 0;
      isClose =
          last.predictedDecrease() < 0.1
              || (accepted && last.actualDecrease() < Shooting.SEARCH.cost() / 10);
      if (steps >= tolerances.maxIterations() || integrator.work() > maxWork) {
        return Optional.of(Termination.MAX_ITERATIONS);
      }
      if (negligible) {
        return Optional.of(Termination.CONVERGED);
      }
      // With exact derivatives, no descent means that only the integration's own error is left.
      if (!accepted) {
        return last.damping() > Shooting.MAX_DAMPING
            ? Optional.of(Termination.NO_DESCENT)
            : Optional.empty();
      }
      boolean slow =
          last.actualDecrease() < tolerances.cost()
              && last.damping() > Shooting.DAMPING.minAfterFailure() / 100
              && iterations > 10;
      return slow ? Optional.of(Termination.SLOW_PROGRESS) : Optional.empty();
    }
  }
}

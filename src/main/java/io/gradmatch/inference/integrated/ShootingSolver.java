package io.gradmatch.inference.integrated;

import io.gradmatch.inference.plan.ProblemSize;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.model.Model;
import io.gradmatch.observation.Curvature;
import io.gradmatch.optim.Tasks;
import io.gradmatch.optim.Termination;
import io.gradmatch.optim.TrustRegion;
import io.gradmatch.support.Samples;

/** Finds the mode of a shooting problem, in turn with the estimate of its noise. */
final class ShootingSolver {
  private final Evaluator evaluator;
  private final double maxWork;

  /** It belongs to one thread. Once it has done so much work, it takes no further steps. */
  ShootingSolver(Model model, Tasks tasks, double maxWork) {
    evaluator = new Evaluator(model, tasks);
    this.maxWork = maxWork;
  }

  Evaluator evaluator() {
    return evaluator;
  }

  /** The point at z, with the parameters that move no path at their best. */
  ShootingPoint projected(
      ShootingProblem problem, double[] z, double[] noise, ShootingOptions.Tolerances tolerances) {
    evaluator.use(tolerances);
    return new Projection(problem, evaluator).solved(evaluator.evaluate(problem, z), noise);
  }

  /**
   * Minimises from a start.
   *
   * @throws NonFiniteException if the model cannot be integrated from there
   */
  LocalOptimum minimize(
      ShootingProblem problem,
      double[] start,
      double[] noise,
      ShootingOptions.Tolerances tolerances) {
    return minimize(projected(problem, start, noise, tolerances), noise, Double.POSITIVE_INFINITY);
  }

  /**
   * The same with the last tolerances. It gives up where its cost plainly cannot get below a
   * target.
   */
  LocalOptimum minimize(ShootingPoint start, double[] startNoise, double target) {
    ShootingProblem problem = start.problem();
    ShootingOptions.Tolerances tolerances = evaluator.tolerances();
    TrustRegion region =
        new TrustRegion(
            new TrustRegion.Limits(
                tolerances.cost(),
                problem.hasManyParameters() && problem.size() > problem.parameters()
                    ? ShootingOptions.COST_OF_PARAMETER
                        * ProblemSize.sharedParameters(problem.model())
                    : 0,
                tolerances.maxIterations(),
                () -> evaluator.work() > maxWork),
            Math.max(1, Math.sqrt(problem.size() - problem.parameters()) / 2));
    boolean estimates =
        problem.estimatedGroups().length > 0
            || start.rows().anyMatch(rows -> rows.kind() == Rows.Kind.INITIAL_STATE);
    // While the noise changes, the cost says nothing of where it will end.
    double own =
        estimates || Double.isInfinite(target)
            ? Double.POSITIVE_INFINITY
            : target - start.jointCost(startNoise) + start.cost(startNoise);
    for (Linearization first = Linearization.of(evaluator, start, startNoise, Curvature.REWEIGHTED);
        ; ) {
      double[] held = first.noise();
      TrustRegion.Result<Linearization> result =
          region.minimize(
              first,
              (ShootingPoint at) -> Linearization.of(evaluator, at, held, Curvature.REWEIGHTED),
              own);
      Linearization mode = result.model();
      if (!estimates) {
        return LocalOptimum.at(mode, held, result.isClose());
      }
      NoiseEstimate estimate = new NoiseEstimate(mode, mode.factor().invert());
      double[] noise = estimate.variances();
      // Far fewer values determine this width than the noise, so it need be far less exact.
      boolean widens =
          Math.pow(2 * Math.log(estimate.initialVariance() / mode.problem().initialVariance()), 2)
              > tolerances.noise();
      if (result.termination() == Termination.MAX_ITERATIONS
          || (!widens && Samples.maxLogRatio(noise, held) < tolerances.noise())) {
        return LocalOptimum.at(mode, noise, result.isClose());
      }
      first =
          !widens
              ? mode.under(noise, Curvature.REWEIGHTED)
              : Linearization.of(
                  evaluator,
                  evaluator.evaluate(
                      mode.problem().withInitialVariance(estimate.initialVariance()),
                      mode.point().z()),
                  noise,
                  Curvature.REWEIGHTED);
    }
  }

  /** The quadratic model that gives the covariance at an optimum. */
  Linearization linearize(ShootingProblem problem, double[] z, double[] noise) {
    return Linearization.of(evaluator, evaluator.evaluate(problem, z), noise, Curvature.EXPECTED);
  }
}

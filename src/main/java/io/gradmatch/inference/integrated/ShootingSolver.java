package io.gradmatch.inference.integrated;

import io.gradmatch.inference.plan.ProblemSize;
import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.observation.Curvature;
import io.gradmatch.optim.Tasks;
import io.gradmatch.optim.Termination;
import io.gradmatch.optim.TrustRegion;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;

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
      TrustRegion.Result<Linearization> result = descend(region, first, own);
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

  /** The mode under the noise of a first model. */
  private TrustRegion.Result<Linearization> descend(
      TrustRegion region, Linearization first, double target) {
    double[] noise = first.noise();
    List<Part> parts = Part.independent(first.problem());
    if (parts.isEmpty()) {
      return region.minimize(
          first,
          (ShootingPoint at) -> Linearization.of(evaluator, at, noise, Curvature.REWEIGHTED),
          target);
    }
    record Start(ShootingProblem problem, double[] z) implements Serializable {}
    record End(double[] z, Termination termination, boolean isClose) implements Serializable {}
    double[] z = first.point().z().clone();
    List<End> ends =
        evaluator.map(
            parts.stream().map(part -> new Start(part.problem(), part.of(z))).toList(),
            (own, start) -> {
              Function<ShootingPoint, Linearization> linearize =
                  at -> Linearization.of(own, at, noise, Curvature.REWEIGHTED);
              TrustRegion.Result<Linearization> result =
                  new TrustRegion(
                          new TrustRegion.Limits(
                              own.tolerances().cost(), own.tolerances().maxIterations()),
                          1)
                      .minimize(
                          linearize.apply(own.evaluate(start.problem(), start.z())),
                          linearize,
                          Double.POSITIVE_INFINITY);
              return new End(result.model().point().z(), result.termination(), result.isClose());
            });
    IntStream.range(0, parts.size())
        .forEach(i -> Vectors.scatter(ends.get(i).z(), parts.get(i).entries(), z));
    return new TrustRegion.Result<>(
        Linearization.of(
            evaluator, evaluator.evaluate(first.problem(), z), noise, Curvature.REWEIGHTED),
        region.countStep()
                && ends.stream().noneMatch(end -> end.termination() == Termination.MAX_ITERATIONS)
            ? Termination.CONVERGED
            : Termination.MAX_ITERATIONS,
        ends.stream().allMatch(End::isClose));
  }

  /** The quadratic model that gives the covariance at an optimum. */
  Linearization linearize(ShootingProblem problem, double[] z, double[] noise) {
    return Linearization.of(evaluator, evaluator.evaluate(problem, z), noise, Curvature.EXPECTED);
  }
}

package io.gradmatch.inference.shooting;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.inference.plan.SolverOptions;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.observation.Curvature;
import io.gradmatch.optim.Candidate;
import io.gradmatch.optim.Step;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * Moves a joint mode by one Gauss-Newton step to the mode of the marginal likelihood, which adds
 * the Occam factor ½ ln det Hₓ of the initial states. The joint mode prefers parameters under which
 * those soak up more noise, and that biases many weakly determined ones alike. Over draws v with
 * the covariance Hₓ⁻¹, the factor's gradient is the mean of
 *
 * <pre>
 *   (∂G/∂v)ᵀ W G v
 * </pre>
 */
final class MarginalCorrection {

  /** An experiment with no more initial states than this is probed exactly. */
  private static final int PROBES = 6;

  /** Of the differences, in sd. */
  private static final double STEP = 0.02;

  private MarginalCorrection() {}

  /** The quadratic model after the step, or the same one if no step helps. */
  static ShootingQuadratic of(ShootingQuadratic mode) {
    double[] gradient = gradient(mode);
    if (!(Vectors.dot(gradient, gradient) > 0)) {
      return mode;
    }
    double[] z = mode.point().z();
    Step<ShootingPoint> step =
        Step.of(
            0,
            length -> {
              ShootingPoint reached =
                  length == 0 ? mode.point() : mode.pushed(Vectors.scaled(length, gradient));
              double cost =
                  reached.cost(mode.noise())
                      + Vectors.dot(gradient, reached.z())
                      - Vectors.dot(gradient, z);
              return new Candidate<>(reached, cost, length);
            });
    Candidate<ShootingPoint> taken = SolverOptions.Restarts.LINE_SEARCH.along(step, mode.cost());
    return taken.length() == 0
        ? mode
        : ShootingQuadratic.linearize(
            mode.linear(), mode.integrator(), taken.point(), mode.noise(), Curvature.EXPECTED);
  }

  static double[] gradient(ShootingQuadratic mode) {
    ShootingProblem problem = mode.problem();
    double[] z = mode.point().z();
    double[] noise = mode.noise();
    InitialStatePrior prior = problem.initialStatePrior();
    List<double[]> shares =
        mode.integrator()
            .map(
                problem.experiments(),
                (own, experiment) ->
                    own.using(
                        ShootingOptions.SEARCH, () -> share(own, experiment, z, noise, prior)));
    double[] gradient = new double[z.length];
    for (int i = 0; i < shares.size(); i++) {
      int[] indices = problem.experiments().get(i).indices();
      for (int a = 0; a < shares.get(i).length; a++) {
        gradient[indices[a]] += shares.get(i)[a];
      }
    }
    return gradient;
  }

  /** By direction. Empty where the experiment adds nothing, or its part cannot be had. */
  private static double[] share(
      ShootingIntegrator integrator,
      ShootingExperiment experiment,
      double[] z,
      double[] noise,
      InitialStatePrior prior) {
    int[] states = Arrays.stream(experiment.startIndices()).filter(index -> index >= 0).toArray();
    int n = states.length;
    if (n == 0) {
      return new double[0];
    }
    Function<double[], List<ShootingResidual>> rowsAt =
        point ->
            ShootingEvaluation.integrate(
                    integrator, experiment, point, ShootingEvaluation.Detail.SENSITIVITIES)
                .residuals(0, prior)
                .list();
    List<ShootingResidual> rows = rowsAt.apply(z);
    double[] share = new double[experiment.indices().length];
    int first = share.length - n;
    double[] weights =
        rows.stream().mapToDouble(row -> row.weight(noise) / row.variance(noise)).toArray();
    double[] factor = new double[n * n];
    for (int i = 0; i < weights.length; i++) {
      Dense.addGram(
          n,
          Vectors.scaled(
              Math.sqrt(weights[i]),
              Arrays.copyOfRange(rows.get(i).gradient(), first, share.length)),
          factor);
    }
    if (!Dense.cholesky(n, factor)) {
      return new double[0];
    }
    SplittableRandom random = new SplittableRandom(experiment.experiment());
    int probes = Math.min(n, PROBES);
    for (int probe = 0; probe < probes; probe++) {
      // The probes share out the states, with random signs.
      double[] draw = new double[n];
      for (int k = probe; k < n; k += probes) {
        draw[k] = random.nextBoolean() ? 1 : -1;
      }
      Dense.solveUpper(n, factor, draw);
      double[] moved = z.clone();
      IntStream.range(0, n).forEach(k -> moved[states[k]] += STEP * draw[k]);
      List<ShootingResidual> after = rowsAt.apply(moved);
      for (int i = 0; i < after.size(); i++) {
        double along = weights[i] * Vectors.dot(n, rows.get(i).gradient(), first, draw, 0) / STEP;
        Vectors.addScaled(along, after.get(i).gradient(), share);
        Vectors.addScaled(-along, rows.get(i).gradient(), share);
      }
    }
    return share;
  }
}

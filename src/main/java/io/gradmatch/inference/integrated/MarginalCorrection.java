package io.gradmatch.inference.integrated;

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
  static Linearization of(Linearization mode) {
    double[] gradient = mode.problem().isSegmented() ? new double[0] : gradient(mode);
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
        : Linearization.of(mode.evaluator(), taken.point(), mode.noise(), Curvature.EXPECTED);
  }

  static double[] gradient(Linearization mode) {
    ShootingProblem problem = mode.problem();
    double[] z = mode.point().z();
    double[] noise = mode.noise();
    double prior = problem.initialVariance();
    List<double[]> shares =
        mode.evaluator()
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
      Evaluator evaluator,
      ShootingExperiment experiment,
      double[] z,
      double[] noise,
      double prior) {
    int[] states = Arrays.stream(experiment.startIndices()).filter(index -> index >= 0).toArray();
    int n = states.length;
    if (n == 0) {
      return new double[0];
    }
    int[] indices = experiment.indices();
    int width = indices.length;
    Function<double[], List<Rows>> rowsAt =
        point ->
            evaluator.rows(
                experiment,
                evaluator.integrate(
                    experiment, point, true, evaluator.rowsOf(experiment).times(), false),
                point,
                Directions.Choice.ALL,
                prior,
                0);
    List<Rows> rows = rowsAt.apply(z);
    double[] columns = ShootingJacobian.columns(rows, width);
    double[] weights =
        ShootingJacobian.of(indices, columns, rows, noise, Curvature.EXPECTED, new double[0])
            .weights();
    double[] share = new double[width];
    int first = experiment.roles().moving().length;
    double[] factor = new double[n * n];
    for (int i = 0; i < weights.length; i++) {
      Dense.addGram(
          n,
          Vectors.scaled(
              Math.sqrt(weights[i]),
              Arrays.copyOfRange(columns, i * width + first, i * width + first + n)),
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
      double[] after = ShootingJacobian.columns(rowsAt.apply(moved), width);
      for (int i = 0; i < after.length / width; i++) {
        double along = weights[i] * Vectors.dot(n, columns, i * width + first, draw, 0) / STEP;
        Vectors.addScaled(width, along, after, i * width, share, 0);
        Vectors.addScaled(width, -along, columns, i * width, share, 0);
      }
    }
    return share;
  }
}

package io.gradmatch.inference.integrated;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.observation.Curvature;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.TrustRegion;
import java.io.Serializable;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/**
 * Experiments whose inner unknowns are integrated out together, by Laplace's method: usually one
 * subject with its random parameters and initial states. With their mode η and Hessian H, it adds
 *
 * <pre>
 *   J(θ, η) + ½ ln det H(θ, η)
 * </pre>
 *
 * to minus the log marginal likelihood of the outer unknowns θ. H is that of Gauss-Newton, as in
 * the first-order conditional method with interaction (FOCE-I).
 *
 * @param problem in a numbering of its own, with θ held and without its priors
 * @param outer the positions of θ there
 */
record Subject(ShootingProblem problem, int[] outer) implements Serializable {
  /** Of the differences of ln det H, in units of a size. */
  private static final double STEP = 5e-3;

  /**
   * Its part of the marginal cost. The outer coordinates are θ in its units, and then ln sd of some
   * noise groups.
   *
   * @param curvature what J alone shows, with η following
   */
  record Share(double[] z, double cost, double[] gradient, double[] curvature)
      implements Serializable {}

  private boolean isInner(int index) {
    return problem.variable(index).role() != Variable.Role.HELD;
  }

  /** Finds the mode from a start. The cost is not finite if the model has no value there. */
  Share integrateOut(Evaluator evaluator, double[] start, double[] noise, int[] groups) {
    int size = outer.length + groups.length;
    try {
      ShootingOptions.Tolerances tolerances = evaluator.tolerances();
      Function<double[], Linearization> at =
          z -> Linearization.at(evaluator, problem, z, noise, Curvature.REWEIGHTED);
      Linearization mode =
          new TrustRegion(new TrustRegion.Limits(tolerances.cost(), tolerances.maxIterations()), 1)
              .minimize(
                  at.apply(start),
                  (ShootingPoint point) -> at.apply(point.z()),
                  Double.POSITIVE_INFINITY)
              .model();
      return share(mode.under(noise, Curvature.EXPECTED), groups);
    } catch (NonFiniteException noValue) {
      return new Share(start, Double.NaN, new double[size], new double[size * size]);
    }
  }

  private Share share(Linearization mode, int[] groups) {
    double[] z = mode.point().z();
    double[] noise = mode.noise();
    int size = outer.length + groups.length;
    double[] units =
        IntStream.range(0, z.length).mapToDouble(i -> problem.variable(i).unit(z[i])).toArray();
    // How η follows a change of the gradient. So small a change meets no limit but the bounds that
    // it is at.
    UnaryOperator<double[]> response =
        change -> Vectors.scaled(1e6, mode.step(Vectors.scaled(1e-6, change), 1e-9));
    double half = Laplace.occamFactor(mode, this::isInner);
    double cost =
        mode.point().jointCost(noise) + half - Math.min(1, mode.decrease(mode.step(1e-9)));
    double[] gradient = new double[size];
    double[] curvature = new double[size * size];
    double[] counts = problem.counts();
    double[] squares = mode.point().squaredScores(noise);
    for (int k = 0; k < size; k++) {
      double[] shifted = noise.clone();
      double[] along = new double[z.length];
      if (k < outer.length) {
        along[outer[k]] = units[outer[k]];
        Vectors.addScaled(1, response.apply(mode.hessian().apply(along)), along);
        double[] bent = mode.hessian().apply(along);
        for (int i = 0; i < outer.length; i++) {
          curvature[i + k * size] = bent[outer[i]] * units[outer[i]];
        }
      } else {
        int group = groups[k - outer.length];
        shifted[group] *= Math.exp(2 * STEP);
        double[] change = mode.under(shifted, Curvature.EXPECTED).gradient().clone();
        Vectors.addScaled(-1, mode.gradient(), change);
        along = response.apply(Vectors.scaled(1 / STEP, change));
        gradient[k] = counts[group] - squares[group];
        curvature[k + k * size] = 2 * counts[group];
      }
      double[] beside = mode.moved(Vectors.scaled(STEP, along));
      gradient[k] +=
          Vectors.dot(mode.gradient(), along)
              + (Laplace.occamFactor(
                          Linearization.at(
                              mode.evaluator(), problem, beside, shifted, Curvature.EXPECTED),
                          this::isInner)
                      - half)
                  / STEP;
    }
    return new Share(z, Vectors.isFinite(gradient) ? cost : Double.NaN, gradient, curvature);
  }
}

package io.gradmatch.inference.integrated;

import io.gradmatch.linalg.ArrowCholesky;
import io.gradmatch.linalg.ArrowMatrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.observation.Curvature;
import io.gradmatch.optim.Candidate;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.TrustRegion;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;

/** The Gauss-Newton model of a shooting problem at one point, from forward sensitivities. */
final class Linearization extends BoundedModel<ShootingPoint> {
  private final Evaluator evaluator;
  private final ShootingPoint point;
  private final double[] noise;
  private final List<ShootingJacobian> jacobians;
  private final double cost;

  private Linearization(
      Evaluator evaluator,
      ShootingPoint point,
      double[] noise,
      List<ShootingJacobian> jacobians,
      double[] gradient,
      ArrowMatrix hessian) {
    super(point.problem().variables(), point.z(), gradient, hessian, evaluator, true);
    this.evaluator = evaluator;
    this.point = point;
    this.noise = noise;
    this.jacobians = jacobians;
    cost = point.cost(noise);
  }

  /**
   * At a point whose rows are known.
   *
   * @throws NonFiniteException if the cost or its derivatives have no value there
   */
  static Linearization of(
      Evaluator evaluator, ShootingPoint point, double[] noise, Curvature curvature) {
    if (Double.isInfinite(point.cost(noise))) {
      throw new NonFiniteException();
    }
    evaluator.resize(point);
    ShootingPoint differentiated =
        evaluator.evaluate(
            point.problem(),
            point.z(),
            Directions.Choice.ALL,
            i -> point.parts().get(i).path().stiff());
    // The trials will have the new sizes, so the cost must too, where it can.
    boolean isAsExact =
        evaluator.tolerances().sensitivities() == evaluator.tolerances().integration();
    return of(evaluator, isAsExact ? differentiated : point, differentiated, noise, curvature);
  }

  /** The same from one integration, which gives the rows too. */
  static Linearization at(
      Evaluator evaluator,
      ShootingProblem problem,
      double[] z,
      double[] noise,
      Curvature curvature) {
    ShootingPoint differentiated =
        evaluator.evaluate(problem, z, Directions.Choice.ALL, i -> false);
    return of(evaluator, differentiated, differentiated, noise, curvature);
  }

  /** The same where the rows and their gradients are known. */
  static Linearization of(
      Evaluator evaluator,
      ShootingPoint point,
      ShootingPoint differentiated,
      double[] noise,
      Curvature curvature) {
    if (Double.isInfinite(differentiated.cost(noise))) {
      throw new NonFiniteException();
    }
    List<ShootingJacobian> unweighted = new ArrayList<>();
    for (ShootingPoint.Part part : differentiated.parts()) {
      int[] indices = point.problem().experiments().get(unweighted.size()).indices();
      unweighted.add(
          new ShootingJacobian(
              indices,
              ShootingJacobian.columns(part.rows(), indices.length),
              new double[0],
              new double[0]));
    }
    return weighted(evaluator, point, unweighted, noise, curvature);
  }

  /** The same point under another noise, without a further integration. */
  Linearization under(double[] other, Curvature curvature) {
    return weighted(evaluator, point, jacobians, other, curvature);
  }

  private static Linearization weighted(
      Evaluator evaluator,
      ShootingPoint point,
      List<ShootingJacobian> unweighted,
      double[] noise,
      Curvature curvature) {
    double[] ofLogSds = point.weightsOfLogSds(noise);
    List<ShootingJacobian> jacobians = new ArrayList<>();
    for (ShootingJacobian each : unweighted) {
      jacobians.add(
          ShootingJacobian.of(
              each.indices(),
              each.columns(),
              point.parts().get(jacobians.size()).rows(),
              noise,
              curvature,
              ofLogSds));
      evaluator.countFlops(each.flops());
    }
    double[] gradient = new double[point.z().length];
    ArrowMatrix hessian = new ArrowMatrix(point.problem().shape());
    ShootingJacobian.addAll(jacobians, gradient, hessian);
    Priors.addDerivatives(point.problem().variables(), point.z(), gradient, hessian);
    return new Linearization(evaluator, point, noise, jacobians, gradient, hessian);
  }

  @Override
  public ShootingPoint point() {
    return point;
  }

  @Override
  public double cost() {
    return cost;
  }

  ShootingProblem problem() {
    return point.problem();
  }

  Evaluator evaluator() {
    return evaluator;
  }

  double[] noise() {
    return noise;
  }

  List<ShootingJacobian> jacobians() {
    return jacobians;
  }

  @Override
  public Candidate<ShootingPoint> take(double[] step, double damping) {
    ShootingPoint straight = reach(step);
    ShootingPoint best =
        cost - straight.cost(noise) < TrustRegion.GOOD_RATIO * decrease(step)
            ? curved(gradient(), straight, damping)
            : straight;
    return new Candidate<>(best, best.cost(noise), 1);
  }

  /** Where the minimum moves to when a linear term with this gradient is added to the cost. */
  ShootingPoint pushed(double[] added) {
    double[] sum = gradient().clone();
    Vectors.addScaled(1, added, sum);
    return curved(sum, reach(step(sum, 1e-9)), 1e-9);
  }

  private ShootingPoint reach(double[] step) {
    return new Projection(problem(), evaluator)
        .solved(evaluator.evaluate(problem(), moved(step)), noise);
  }

  /**
   * The better of a step's end, and of that after its second-order correction, which follows a
   * curved valley.
   */
  private ShootingPoint curved(double[] along, ShootingPoint straight, double damping) {
    if (Double.isInfinite(straight.cost(noise))) {
      return straight;
    }
    double[] step = new double[along.length];
    Arrays.setAll(step, i -> problem().variable(i).stepTo(point.z()[i], straight.z()[i]));
    double[] corrected = along.clone();
    for (int experiment = 0; experiment < jacobians.size(); experiment++) {
      ShootingJacobian jacobian = jacobians.get(experiment);
      double[] linear = jacobian.apply(step);
      double[] errors = new double[linear.length];
      Iterator<Rows> reached = straight.parts().get(experiment).rows().iterator();
      int at = 0;
      for (Rows before : point.parts().get(experiment).rows()) {
        double[] after = reached.next().predicted();
        for (int row = 0; row < after.length; row++) {
          errors[at + row] =
              jacobian.weights()[at + row]
                  * (before.likelihood().link().residual(before.predicted()[row], after[row])
                      - linear[at + row]);
        }
        at += before.height();
      }
      jacobian.addTransposed(errors, corrected);
    }
    ShootingPoint second = reach(step(corrected, damping));
    return second.cost(noise) < straight.cost(noise) ? second : straight;
  }

  /** The factor of the Hessian, with a ridge that keeps an undetermined direction finite. */
  ArrowCholesky factor() {
    // The gaps' large weights inform nothing by themselves, so they must not raise the ridge.
    for (double share = problem().isSegmented() ? 1e-14 : 1e-10; share < 1; share *= 100) {
      Optional<ArrowCholesky> factor = ArrowCholesky.inPlace(raised(share));
      if (factor.isPresent()) {
        return factor.get();
      }
    }
    throw new NonFiniteException();
  }

  private ArrowMatrix raised(double share) {
    ArrowMatrix raised = hessian().copy();
    for (int i = 0; i < point.z().length; i++) {
      double size = Math.max(problem().variable(i).size(), Math.abs(point.z()[i]));
      raised.add(i, i, share * hessian().diagonal(i) + 1e-12 / (size * size));
    }
    return raised;
  }

  /** Of the Hessian, with a ridge. */
  double logDeterminant() {
    return raised(1e-9).logDeterminant(all -> true);
  }
}

package io.gradmatch.inference.integrated;

import io.gradmatch.linalg.ArrowMatrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.observation.Curvature;
import io.gradmatch.optim.Candidate;
import io.gradmatch.optim.LocalModel;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.TrustRegion;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Fits the scales, offsets and sds to given paths (variable projection). That costs no integration,
 * so the search need not find them, and it removes many local optima.
 */
final class Projection {
  private static final int MAX_STEPS = 40;

  /** Only the variables' own limits hold the first step back. */
  private static final double RADIUS = 1e3;

  private final Evaluator evaluator;
  private final int[] projected;

  /** Those, and a last one that is held, and stands for all others. */
  private final List<Variable> variables = new ArrayList<>();

  /** For each experiment, the position among these of each direction that moves no path. */
  private final List<int[]> positions;

  Projection(ShootingProblem problem, Evaluator evaluator) {
    this.evaluator = evaluator;
    projected =
        IntStream.range(0, problem.parameters())
            .filter(i -> problem.variable(i).isProjected())
            .toArray();
    Arrays.stream(projected).forEach(i -> variables.add(problem.variable(i)));
    variables.add(Variable.state(1).as(Variable.Role.HELD));
    positions =
        problem.experiments().stream()
            .map(
                each ->
                    Arrays.stream(each.stillIndices())
                        .map(index -> Arrays.binarySearch(projected, index))
                        .map(at -> at < 0 ? projected.length : at)
                        .toArray())
            .toList();
  }

  /** The point with their best values. */
  ShootingPoint solved(ShootingPoint point, double[] noise) {
    if (projected.length == 0 || Double.isInfinite(point.cost(noise))) {
      return point;
    }
    try {
      return new TrustRegion(
              new TrustRegion.Limits(evaluator.tolerances().cost() / 4, MAX_STEPS), RADIUS)
          .minimize(
              linearize(point, noise),
              (ShootingPoint at) -> linearize(at, noise),
              Double.POSITIVE_INFINITY)
          .model()
          .point();
    } catch (NonFiniteException noDerivatives) {
      return point;
    }
  }

  private LocalModel<ShootingPoint> linearize(ShootingPoint point, double[] noise) {
    ShootingPoint differentiated = evaluator.onPathsOf(point, point.z(), Directions.Choice.STILL);
    double[] ofLogSds = point.weightsOfLogSds(noise);
    List<ShootingJacobian> jacobians = new ArrayList<>();
    for (ShootingPoint.Part part : differentiated.parts()) {
      int[] own = positions.get(jacobians.size());
      jacobians.add(
          ShootingJacobian.of(
              own,
              ShootingJacobian.columns(part.rows(), own.length),
              part.rows(),
              noise,
              Curvature.REWEIGHTED,
              ofLogSds));
    }
    double[] values = Arrays.copyOf(Vectors.gather(point.z(), projected), variables.size());
    double[] gradient = new double[values.length];
    ArrowMatrix hessian = new ArrowMatrix(ArrowMatrix.Shape.of(values.length, new int[0][]));
    ShootingJacobian.addAll(jacobians, gradient, hessian);
    Priors.addDerivatives(variables, values, gradient, hessian);
    double cost = point.cost(noise);
    return new BoundedModel<>(variables, values, gradient, hessian, evaluator, false) {
      @Override
      public ShootingPoint point() {
        return point;
      }

      @Override
      public double cost() {
        return cost;
      }

      @Override
      public Candidate<ShootingPoint> take(double[] step, double damping) {
        double[] z = point.z().clone();
        Vectors.scatter(Arrays.copyOf(moved(step), projected.length), projected, z);
        ShootingPoint reached = evaluator.onPathsOf(point, z, Directions.Choice.NONE);
        return new Candidate<>(reached, reached.cost(noise), 1);
      }
    };
  }
}

package io.gradmatch.inference.shooting;

import io.gradmatch.linalg.InformationMatrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.observation.Curvature;
import io.gradmatch.ode.Dynamics;
import io.gradmatch.optim.Candidate;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.QuadraticModel;
import io.gradmatch.optim.Step;
import io.gradmatch.support.Parallel;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/** The Gauss-Newton model of a shooting problem at one point, from forward sensitivities. */
record ShootingQuadratic(
    ShootingProblem problem,
    List<Dynamics> dynamics,
    ShootingPoint point,
    double[] noise,
    List<ShootingEvaluation> evaluations,
    double[] gradient,
    InformationMatrix information)
    implements QuadraticModel<ShootingPoint> {
  static ShootingQuadratic linearize(
      ShootingProblem problem,
      List<Dynamics> dynamics,
      ShootingPoint point,
      double[] noise,
      Curvature curvature) {
    double[] z = point.z();
    List<ShootingEvaluation> evaluations =
        Parallel.map(
            IntStream.range(0, dynamics.size()).boxed().toList(),
            i ->
                ShootingEvaluation.integrate(
                    dynamics.get(i),
                    problem.experiments().get(i),
                    z,
                    ShootingEvaluation.Detail.SENSITIVITIES));
    if (!Double.isFinite(point.cost(noise))
        || !evaluations.stream().allMatch(each -> each.path().isComplete())) {
      throw new NonFiniteException();
    }
    int n = z.length;
    double[] hessian = new double[n * n];
    double[] gradient = new double[n];
    for (ShootingEvaluation evaluation : evaluations) {
      int[] indices = evaluation.indices();
      for (ShootingResidual residual : evaluation.residuals()) {
        double precision = 1 / residual.variance(noise);
        double weighted = precision * residual.weight(noise) * residual.value();
        double weight = precision * curvature.of(residual.likelihood(), residual.weight(noise));
        for (int a = 0; a < indices.length; a++) {
          gradient[indices[a]] += weighted * residual.gradient()[a];
          for (int b = 0; b < indices.length; b++) {
            hessian[indices[b] + indices[a] * n] +=
                weight * residual.gradient()[a] * residual.gradient()[b];
          }
        }
      }
    }
    double[] ridge = new double[n];
    for (int i = 0; i < n; i++) {
      gradient[i] += problem.declaration(i).gradient(z[i]);
      hessian[i + i * n] += problem.declaration(i).curvature(z[i]);
      ridge[i] = 1e-10 * hessian[i + i * n] + 1e-12 / Math.pow(problem.sizes()[i], 2);
    }
    if (!Vectors.isFinite(hessian) || !Vectors.isFinite(gradient)) {
      throw new NonFiniteException();
    }
    return new ShootingQuadratic(
        problem,
        dynamics,
        point,
        noise,
        evaluations,
        gradient,
        InformationMatrix.decompose(hessian, ridge));
  }

  @Override
  public double cost() {
    return point.cost(noise);
  }

  @Override
  public Step<ShootingPoint> solve(double damping) {
    double[] z = point.z();
    double[] minStep = each(i -> problem.declaration(i).minStep(z[i]));
    double[] maxStep = each(i -> problem.declaration(i).maxStep(z[i]));
    double[] step = information.step(gradient, damping, minStep, maxStep);
    double predictedDecrease =
        -0.5 * Vectors.dot(gradient, information.step(gradient, 0, minStep, maxStep));
    return Step.of(
        predictedDecrease,
        length -> {
          ShootingPoint reached =
              length == 0
                  ? point
                  : problem.evaluate(
                      dynamics, each(i -> problem.declaration(i).moved(z[i], length * step[i])));
          return new Candidate<>(reached, reached.cost(noise), length);
        });
  }

  private double[] each(IntToDoubleFunction value) {
    return IntStream.range(0, gradient.length).mapToDouble(value).toArray();
  }

  /** The variance of a function with this gradient along some entries of z. */
  double variance(double[] covariance, int[] indices, double[] along) {
    double variance = 0;
    for (int a = 0; a < indices.length; a++) {
      for (int b = 0; b < indices.length; b++) {
        variance += along[a] * covariance[indices[b] + indices[a] * gradient.length] * along[b];
      }
    }
    return Math.max(0, variance);
  }

  /** New noise variances: each group's squares at a point, over its degrees of freedom. */
  double[] reestimateNoise(ShootingPoint reached) {
    double[] covariance = information.invert();
    double[] freedom = problem.counts();
    for (ShootingEvaluation evaluation : evaluations) {
      int[] indices = evaluation.indices();
      for (ShootingResidual residual : evaluation.residuals()) {
        if (residual.group() >= 0) {
          double leverage =
              residual.weight(noise)
                  * variance(covariance, indices, residual.gradient())
                  / residual.variance(noise);
          freedom[residual.group()] -= Math.min(0.99, leverage);
        }
      }
    }
    double[] squares = reached.squares(noise);
    double[] updated = noise.clone();
    for (int group = 0; group < noise.length; group++) {
      if (freedom[group] >= 0.5 && !problem.model().quantities().noises().get(group).isKnown()) {
        updated[group] = Math.max(problem.minNoise()[group], squares[group] / freedom[group]);
      }
    }
    return updated;
  }
}

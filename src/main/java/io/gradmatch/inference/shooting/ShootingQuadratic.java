package io.gradmatch.inference.shooting;

import io.gradmatch.inference.plan.SolverOptions.Shooting;
import io.gradmatch.linalg.BoxedQuadratic;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.InformationMatrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.observation.Curvature;
import io.gradmatch.optim.Candidate;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.QuadraticModel;
import io.gradmatch.optim.Step;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The Gauss-Newton model of a shooting problem at one point, from forward sensitivities. A positive
 * parameter moves on the log scale: a step d takes θ to θ exp(d / θ).
 *
 * @param rows of the Jacobian, in the order of the point's residuals
 */
record ShootingQuadratic(
    ShootingProblem problem,
    ShootingIntegrator integrator,
    ShootingPoint point,
    double[] noise,
    List<Row> rows,
    double[] gradient,
    double[] hessian)
    implements QuadraticModel<ShootingPoint> {
  /** A residual with its weight, and the entries of z that its gradient is along. */
  record Row(ShootingResidual residual, double weight, int[] indices) {
    double along(double[] step) {
      double sum = 0;
      for (int a = 0; a < residual.gradient().length; a++) {
        sum += residual.gradient()[a] * step[indices[a]];
      }
      return sum;
    }

    void addTo(double[] sum, double factor) {
      for (int a = 0; a < residual.gradient().length; a++) {
        sum[indices[a]] += factor * residual.gradient()[a];
      }
    }
  }

  static ShootingQuadratic linearize(
      ShootingProblem problem,
      ShootingIntegrator integrator,
      ShootingPoint point,
      double[] noise,
      Curvature curvature) {
    if (!Double.isFinite(point.cost(noise))) {
      throw new NonFiniteException();
    }
    double[] z = point.z();
    int n = z.length;
    double[] hessian = new double[n * n];
    double[] gradient = new double[n];
    List<Row> rows = new ArrayList<>();
    for (ShootingExperiment experiment : problem.experiments()) {
      ShootingEvaluation evaluation =
          ShootingEvaluation.integrate(
              integrator, experiment, z, ShootingEvaluation.Detail.SENSITIVITIES);
      if (!evaluation.path().isComplete()) {
        throw new NonFiniteException();
      }
      int[] indices = experiment.indices();
      for (ShootingResidual residual : evaluation.residuals(problem)) {
        double precision = 1 / residual.variance(noise);
        Row row =
            new Row(
                residual,
                precision * curvature.of(residual.likelihood(), residual.weight(noise)),
                indices);
        rows.add(row);
        row.addTo(gradient, precision * residual.weight(noise) * residual.value());
        double[] along = residual.gradient();
        for (int a = 0; a < along.length; a++) {
          for (int b = 0; b < along.length; b++) {
            hessian[indices[b] + indices[a] * n] += row.weight() * along[a] * along[b];
          }
        }
      }
    }
    for (int i = 0; i < n; i++) {
      gradient[i] += problem.declaration(i).gradient(z[i]);
      hessian[i + i * n] += problem.declaration(i).curvature(z[i]);
    }
    if (!Vectors.isFinite(hessian) || !Vectors.isFinite(gradient)) {
      throw new NonFiniteException();
    }
    return new ShootingQuadratic(problem, integrator, point, noise, rows, gradient, hessian);
  }

  @Override
  public double cost() {
    return point.cost(noise);
  }

  @Override
  public Step<ShootingPoint> solve(double damping) {
    double[] step = step(gradient, damping);
    return Step.of(
        decrease(step(gradient, 0)),
        length -> {
          if (length == 0) {
            return new Candidate<>(point, cost(), 0);
          }
          ShootingPoint reached = corrected(Vectors.scaled(length, step), damping);
          return new Candidate<>(reached, reached.cost(noise), length);
        });
  }

  /**
   * Where a step gains less than half of what was predicted, its second-order correction is tried.
   */
  private ShootingPoint corrected(double[] step, double damping) {
    ShootingPoint straight = problem.evaluate(integrator, moved(step));
    double cost = straight.cost(noise);
    if (!Double.isFinite(cost) || cost() - cost > 0.5 * decrease(step)) {
      return straight;
    }
    double[] curved = gradient.clone();
    for (int i = 0; i < rows.size(); i++) {
      Row row = rows.get(i);
      double error =
          straight.residuals().get(i).value() - point.residuals().get(i).value() - row.along(step);
      row.addTo(curved, row.weight() * error);
    }
    ShootingPoint second = problem.evaluate(integrator, moved(step(curved, damping)));
    return second.cost(noise) < cost ? second : straight;
  }

  private double decrease(double[] step) {
    return -Vectors.dot(gradient, step)
        - 0.5 * Vectors.dot(step, Dense.apply(step.length, hessian, step));
  }

  private boolean isLogarithmic(int index) {
    return problem.declaration(index).lower() >= 0;
  }

  /** Damping is by the unknowns' sizes. By the curvatures, it would let a weak one run away. */
  private double[] step(double[] along, double damping) {
    double[] z = point.z();
    int n = z.length;
    double[] damped = hessian.clone();
    double[] min = new double[n];
    double[] max = new double[n];
    double weight = (damping + 1e-12) * (cost() + 1);
    for (int i = 0; i < n; i++) {
      double size =
          isLogarithmic(i)
              ? z[i]
              : Math.max(
                  problem.sizes()[i], i < problem.declarations().size() ? Math.abs(z[i]) : 0);
      damped[i + i * n] += 1e-13 * hessian[i + i * n] + weight / (size * size);
      min[i] = problem.declaration(i).minStep(z[i]);
      max[i] = problem.declaration(i).maxStep(z[i]);
      if (isLogarithmic(i)) {
        min[i] = z[i] * Math.log1p(min[i] / z[i]);
        max[i] = z[i] * Math.log(Math.min(Shooting.MAX_FACTOR, 1 + max[i] / z[i]));
      }
    }
    return new BoxedQuadratic(damped, along, min, max).minimize();
  }

  private double[] moved(double[] step) {
    double[] z = point.z();
    double[] moved = new double[z.length];
    Arrays.setAll(
        moved,
        i ->
            problem
                .declaration(i)
                .moved(z[i], isLogarithmic(i) ? z[i] * Math.expm1(step[i] / z[i]) : step[i]));
    return moved;
  }

  /** What keeps an undetermined direction finite. */
  double[] ridge() {
    double[] ridge = new double[gradient.length];
    // The gaps' large weights inform nothing by themselves, so they must not raise the ridge.
    double share = problem.isSegmented() ? 1e-14 : 1e-10;
    Arrays.setAll(
        ridge,
        i ->
            share * hessian[i + i * ridge.length]
                + 1e-12 / Math.pow(Math.max(problem.sizes()[i], Math.abs(point.z()[i])), 2));
    return ridge;
  }

  /** The covariance of z. */
  double[] invert() {
    int n = gradient.length;
    double[] ridge = ridge();
    double[] factor = hessian.clone();
    IntStream.range(0, n).forEach(i -> factor[i + i * n] += ridge[i]);
    if (!Dense.cholesky(n, factor)) {
      return InformationMatrix.decompose(hessian, ridge).invert();
    }
    Dense.invertFactored(n, factor);
    return factor;
  }

  /** The variance of a function with this gradient along some entries of z. */
  static double variance(double[] covariance, int[] indices, double[] along) {
    int n = (int) Math.round(Math.sqrt(covariance.length));
    double variance = 0;
    for (int a = 0; a < along.length; a++) {
      for (int b = 0; b < along.length; b++) {
        variance += along[a] * covariance[indices[b] + indices[a] * n] * along[b];
      }
    }
    return Math.max(0, variance);
  }

  /** Each noise group's observations, less their leverages. */
  double[] degreesOfFreedom() {
    double[] covariance = invert();
    double[] freedom = problem.counts();
    for (Row row : rows) {
      if (row.residual().group() >= 0) {
        freedom[row.residual().group()] -=
            Math.min(
                0.99,
                row.weight() * variance(covariance, row.indices(), row.residual().gradient()));
      }
    }
    return freedom;
  }

  /** New noise variances: each group's squares at a point, over its degrees of freedom. */
  double[] reestimateNoise(ShootingPoint reached) {
    double[] freedom = degreesOfFreedom();
    double[] squares = reached.squares(noise);
    double[] updated = noise.clone();
    for (int group = 0; group < noise.length; group++) {
      if (freedom[group] >= 0.5 && !problem.model().quantities().noises().get(group).isKnown()) {
        updated[group] = Math.max(problem.minNoise()[group], squares[group] / freedom[group]);
      }
    }
    return updated;
  }

  /**
   * What integrating out the states adds to the cost, by Laplace's method: ½ ln det of their
   * Hessian with the data, less the same without. An initial state has the variance of its GP
   * prior.
   */
  double occamFactor() {
    int first = problem.declarations().size();
    int n = gradient.length - first;
    double[] matrix = new double[n * n];
    Arrays.setAll(matrix, i -> hessian[first + i % n + (first + i / n) * gradient.length]);
    double withoutData = 0;
    Model model = problem.model();
    for (ShootingExperiment experiment : problem.experiments()) {
      for (int k = 0; k < experiment.startIndices().length; k++) {
        int index = experiment.startIndices()[k];
        if (index >= 0 && experiment.isFirst()) {
          double precision = 1 / experiment.priors().get(k).variance();
          matrix[(index - first) * (n + 1)] += problem.initialStatePrior().get(k) ? 0 : precision;
          withoutData += Math.log(precision);
        } else if (index >= 0) {
          double unit = model.isPositive(k) ? Math.exp(point.z()[index]) : 1;
          withoutData += 2 * Math.log(unit / (problem.continuity() * experiment.spread(model, k)));
        }
      }
    }
    return Dense.cholesky(n, matrix)
        ? 0.5 * (Dense.logDeterminant(n, matrix) - withoutData)
        : Double.POSITIVE_INFINITY;
  }
}

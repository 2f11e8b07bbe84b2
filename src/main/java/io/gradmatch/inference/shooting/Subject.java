package io.gradmatch.inference.shooting;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Parameter;
import java.io.Serializable;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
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
 * the first-order conditional method with interaction (FOCE-I). Positive values move on the log
 * scale.
 *
 * @param problem in a numbering of its own
 * @param outer the positions of θ there
 * @param logarithmic the positions whose prior is one of the logarithm
 */
record Subject(ShootingProblem problem, int[] outer, int[] inner, BitSet logarithmic)
    implements Serializable {
  private static final int MAX_ITERATIONS = 60;

  /** A smaller predicted decrease ends the search for the mode. */
  private static final double TOLERANCE = 1e-4;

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

  /** The quadratic model at z, with every entry in its unit. */
  private record Quadratic(
      double[] z,
      List<ShootingPoint.Residuals> residuals,
      double cost,
      double[] gradient,
      double[] hessian) {}

  /** The change of an entry that counts as 1. */
  static double unit(ShootingProblem problem, double[] z, int index) {
    return problem.declaration(index).lower() >= 0 ? z[index] : problem.sizes()[index];
  }

  static double moved(ShootingProblem problem, double[] z, int index, double step) {
    Parameter declared = problem.declaration(index);
    return declared.moved(
        z[index],
        unit(problem, z, index) * (declared.lower() >= 0 ? Math.expm1(Math.min(step, 2)) : step));
  }

  private double[] moved(double[] z, double length, double[] step) {
    return IntStream.range(0, z.length)
        .mapToDouble(i -> moved(problem, z, i, length * step[i]))
        .toArray();
  }

  private Quadratic linearize(ShootingIntegrator integrator, double[] z, double[] noise) {
    return assemble(
        z,
        problem.residuals(integrator, z, ShootingEvaluation.Detail.SENSITIVITIES, new BitSet()),
        noise);
  }

  private Quadratic assemble(double[] z, List<ShootingPoint.Residuals> residuals, double[] noise) {
    int n = z.length;
    double[] gradient = new double[n];
    double[] hessian = new double[n * n];
    double cost = 0;
    for (int experiment = 0; experiment < residuals.size(); experiment++) {
      int[] indices = problem.experiments().get(experiment).indices();
      cost += residuals.get(experiment).complete() ? 0 : Double.POSITIVE_INFINITY;
      for (ShootingResidual residual : residuals.get(experiment).list()) {
        cost += residual.cost(noise);
        double score = residual.score(noise);
        double weight = residual.weight(noise) / residual.variance(noise);
        double[] row = residual.gradient();
        for (int a = 0; a < row.length; a++) {
          gradient[indices[a]] += score * row[a];
          for (int b = 0; row[a] != 0 && b < row.length; b++) {
            hessian[indices[b] + indices[a] * n] += weight * row[a] * row[b];
          }
        }
      }
    }
    for (int i : inner) {
      cost += problem.declaration(i).cost(z[i]);
      gradient[i] += problem.declaration(i).gradient(z[i]);
      hessian[i + i * n] += problem.declaration(i).curvature(z[i]);
    }
    double[] units = IntStream.range(0, n).mapToDouble(i -> unit(problem, z, i)).toArray();
    Vectors.multiply(gradient, units);
    Arrays.setAll(hessian, i -> hessian[i] * units[i % n] * units[i / n]);
    return new Quadratic(
        z,
        residuals,
        Double.isFinite(cost) && Vectors.isFinite(hessian) ? cost : Double.POSITIVE_INFINITY,
        gradient,
        hessian);
  }

  /** Of the inner Hessian, with damping and a ridge; not finite if there is none. */
  private double[] factor(Quadratic at, double damping) {
    int m = inner.length;
    double[] part = new double[m * m];
    Arrays.setAll(part, i -> at.hessian()[inner[i % m] + inner[i / m] * at.z().length]);
    IntStream.range(0, m).forEach(i -> part[i + i * m] += damping + 1e-9 * (1 + part[i + i * m]));
    return Dense.cholesky(m, part) ? part : Vectors.filled(m * m, Double.NaN);
  }

  /** -H⁻¹ b in the inner entries, and 0 in the others. */
  private double[] response(double[] factor, double[] b) {
    double[] solved = Vectors.scaled(-1, Vectors.gather(b, inner));
    Dense.solve(inner.length, factor, solved);
    double[] out = new double[b.length];
    Vectors.scatter(solved, inner, out);
    return out;
  }

  /** ½ ln det H, on the scales that the priors are on. */
  private double halfLogDeterminant(Quadratic at) {
    double sum = Dense.logDeterminant(inner.length, factor(at, 0)) / 2;
    for (int i : inner) {
      sum -= logarithmic.get(i) ? 0 : Math.log(unit(problem, at.z(), i));
    }
    return Double.isFinite(at.cost()) ? sum : Double.NaN;
  }

  private Quadratic mode(ShootingIntegrator integrator, double[] start, double[] noise) {
    Quadratic at = linearize(integrator, start, noise);
    double damping = 0;
    for (int i = 0;
        i < MAX_ITERATIONS
            && Double.isFinite(at.cost())
            && damping < ShootingOptions.MAX_DAMPING
            && -Vectors.dot(at.gradient(), response(factor(at, 0), at.gradient())) > 2 * TOLERANCE;
        i++) {
      Quadratic trial =
          linearize(
              integrator, moved(at.z(), 1, response(factor(at, damping), at.gradient())), noise);
      damping = trial.cost() < at.cost() ? damping / 4 : Math.max(2, 8 * damping);
      at = trial.cost() < at.cost() ? trial : at;
    }
    return at;
  }

  /** Finds the mode from a start. The cost is not finite if the model has no value there. */
  Share integrateOut(ShootingIntegrator integrator, double[] start, double[] noise, int[] groups) {
    Quadratic at = mode(integrator, start, noise);
    int n = start.length;
    int size = outer.length + groups.length;
    double[] factor = factor(at, 0);
    double half = halfLogDeterminant(at);
    double cost =
        at.cost() + half + Vectors.dot(at.gradient(), response(factor, at.gradient())) / 2;
    double[] gradient = new double[size];
    double[] curvature = new double[size * size];
    double[] counts = problem.counts();
    double[] squares = new ShootingPoint(at.z(), at.residuals(), 0).squares(noise);
    for (int k = 0; k < size && Double.isFinite(cost); k++) {
      double[] shifted = noise.clone();
      double[] along;
      if (k < outer.length) {
        along =
            response(factor, Arrays.copyOfRange(at.hessian(), outer[k] * n, (outer[k] + 1) * n));
        along[outer[k]] = 1;
        System.arraycopy(
            Vectors.gather(Dense.apply(n, at.hessian(), along), outer),
            0,
            curvature,
            k * size,
            outer.length);
      } else {
        int group = groups[k - outer.length];
        shifted[group] *= Math.exp(2 * STEP);
        double[] change = assemble(at.z(), at.residuals(), shifted).gradient();
        Vectors.addScaled(-1, at.gradient(), change);
        along = response(factor, Vectors.scaled(1 / STEP, change));
        cost += counts[group] * Math.log(noise[group]) / 2;
        gradient[k] = counts[group] - squares[group] / noise[group];
        curvature[k + k * size] = 2 * counts[group];
      }
      gradient[k] +=
          Vectors.dot(at.gradient(), along)
              + (halfLogDeterminant(linearize(integrator, moved(at.z(), STEP, along), shifted))
                      - half)
                  / STEP;
    }
    return new Share(at.z(), Vectors.isFinite(gradient) ? cost : Double.NaN, gradient, curvature);
  }
}

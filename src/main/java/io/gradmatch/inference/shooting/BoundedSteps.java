package io.gradmatch.inference.shooting;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.ArrowMatrix;
import io.gradmatch.linalg.BoxedQuadratic;
import java.util.Arrays;

/**
 * Steps from a point z that respect the bounds. A positive parameter moves on the log scale: a step
 * d takes θ to θ exp(d / θ).
 */
record BoundedSteps(ShootingProblem problem, double[] z) {
  private boolean isLogarithmic(int index) {
    return problem.declaration(index).lower() >= 0;
  }

  /**
   * Minimises a quadratic model. Damping is by the unknowns' sizes: by the curvatures, it would let
   * a weak one run away.
   *
   * @param weight the curvature that is added to each unknown, over its squared size
   */
  double[] solve(ArrowMatrix hessian, double[] gradient, double weight) {
    int n = z.length;
    ArrowMatrix damped = hessian.copy();
    double[] min = new double[n];
    double[] max = new double[n];
    for (int i = 0; i < n; i++) {
      double size =
          isLogarithmic(i)
              ? z[i]
              : Math.max(
                  problem.sizes()[i], i < problem.declarations().size() ? Math.abs(z[i]) : 0);
      damped.add(i, i, 1e-13 * hessian.diagonal(i) + weight / (size * size));
      min[i] = problem.declaration(i).minStep(z[i]);
      max[i] = problem.declaration(i).maxStep(z[i]);
      if (isLogarithmic(i)) {
        min[i] = z[i] * Math.log1p(min[i] / z[i]);
        max[i] = z[i] * Math.log(Math.min(ShootingOptions.MAX_FACTOR, 1 + max[i] / z[i]));
      }
    }
    return new BoxedQuadratic(damped, gradient, min, max).minimize();
  }

  double[] moved(double[] step) {
    double[] moved = new double[z.length];
    Arrays.setAll(
        moved,
        i ->
            problem
                .declaration(i)
                .moved(z[i], isLogarithmic(i) ? z[i] * Math.expm1(step[i] / z[i]) : step[i]));
    return moved;
  }
}

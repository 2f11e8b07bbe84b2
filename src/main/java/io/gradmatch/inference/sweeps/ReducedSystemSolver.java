package io.gradmatch.inference.sweeps;

import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.ParameterPenalty;
import io.gradmatch.inference.plan.CurveSteps;
import io.gradmatch.inference.plan.ParameterLayout;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.InformationMatrix;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;
import java.util.List;

/** The driver's half of a Gauss-Newton step: it adds θ's priors to S and s, and solves for δθ. */
record ReducedSystemSolver(
    ReducedSystem reduced,
    double[] gradient,
    InformationMatrix information,
    double[] minStep,
    double[] maxStep) {
  /**
   * The share of the curvature bound, and of 1 / size², that keeps an undetermined direction
   * finite.
   */
  private static final double RIDGE = 1e-12;

  static ReducedSystemSolver of(Problem problem, EvaluationContext context, ReducedSystem reduced) {
    double[] theta = context.theta();
    ParameterLayout unknowns = problem.unknowns();
    int count = context.stage().isTied() ? unknowns.size() : unknowns.untiedSize();
    double[] gradient = reduced.gradient(ReducedSystem.Gradient.ALL, count);
    double[] matrix = reduced.schurComplement(count);
    CurveSteps.of(problem).addTo(theta, context.noise(), gradient, matrix);
    double[] ridge = new double[count];
    double[] minStep = new double[count];
    double[] maxStep = new double[count];
    for (int index = 0; index < count; index++) {
      // The blocks hold the priors of tied parameters.
      if (index < unknowns.untiedSize()) {
        ParameterPenalty penalty = ParameterPenalty.of(problem, index, context.stage().barrier());
        gradient[index] += penalty.gradient(theta[index]);
        matrix[index + index * count] += penalty.curvature(theta[index]);
      }
      ridge[index] =
          RIDGE * (reduced.curvatureBound(index) + 1 / Math.pow(problem.sizes()[index], 2));
      minStep[index] = problem.parameterAt(index).minStep(theta[index]);
      maxStep[index] = problem.parameterAt(index).maxStep(theta[index]);
    }
    return new ReducedSystemSolver(
        reduced, gradient, InformationMatrix.decompose(matrix, ridge), minStep, maxStep);
  }

  /** The damped step within the bounds. */
  double[] step(double damping) {
    return information.step(gradient, damping, minStep, maxStep);
  }

  /** The decrease of J that the undamped step predicts: half its squared length in sd. */
  double predictedDecrease() {
    return -0.5 * Vectors.dot(gradient, step(0));
  }

  /** The covariance S⁻¹. */
  double[] invert() {
    return information.invert();
  }

  /**
   * The first-order change of θ without the GP priors, shrunk by James and Stein's rule. So a pull
   * that is within θ's own error stays, as it may be all that holds a direction.
   */
  double[] withoutPriors() {
    double[] pull = reduced.gradient(ReducedSystem.Gradient.PRIOR, gradient.length);
    double[] change = Dense.apply(gradient.length, invert(), pull);
    double squaredSds = Vectors.dot(pull, change);
    return Vectors.scaled(
        squaredSds > gradient.length ? 1 - gradient.length / squaredSds : 0, change);
  }

  /**
   * The covariance with the method's bias counted in. To first order, holding the equations exactly
   * would move θ by S⁻¹ times the ODE terms' gradient, and dropping the GP priors by S⁻¹ times
   * theirs. Neither shrinks with more states, as the sd does.
   */
  double[] invertWithBias() {
    int count = gradient.length;
    double[] plain = invert();
    double[] widened = plain.clone();
    for (ReducedSystem.Gradient part :
        List.of(ReducedSystem.Gradient.ODE, ReducedSystem.Gradient.PRIOR)) {
      double[] bias = Dense.apply(count, plain, reduced.gradient(part, count));
      Arrays.setAll(widened, i -> widened[i] + bias[i % count] * bias[i / count]);
    }
    return widened;
  }
}

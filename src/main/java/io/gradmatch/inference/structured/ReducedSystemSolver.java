package io.gradmatch.inference.structured;

import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.ParameterPenalty;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Unknowns;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.InformationMatrix;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** The driver's half of a Gauss-Newton step: θ's priors and bounds, with the blocks' statistics. */
final class ReducedSystemSolver {
  /** Shares of the stiffness, and of 1 / size², that keep an undetermined direction finite. */
  private static final double ROUNDING = 1e-12;

  private final Problem problem;
  private final double[] theta;
  private final int count;
  private final ReducedSystem reduced;
  private final double[] gradient;
  private final InformationMatrix information;

  ReducedSystemSolver(Problem problem, EvaluationContext context, ReducedSystem reduced) {
    this.problem = problem;
    theta = context.theta();
    Unknowns unknowns = problem.unknowns();
    count = context.stage().isTied() ? unknowns.size() : unknowns.untiedSize();
    gradient = reduced.gradient(ReducedSystem.Gradient.ALL, count);
    this.reduced = reduced;
    double[] matrix = reduced.schurComplement(count);
    double[] floor = new double[count];
    for (int index = 0; index < count; index++) {
      // The blocks hold the priors of tied parameters.
      if (index < unknowns.untiedSize()) {
        ParameterPenalty penalty = ParameterPenalty.of(problem, index, context.stage().barrier());
        gradient[index] += penalty.gradient(theta[index]);
        matrix[index + index * count] += penalty.curvature(theta[index]);
      }
      floor[index] =
          ROUNDING * (reduced.curvatureBound(index) + 1 / Math.pow(problem.sizes()[index], 2));
    }
    information = new InformationMatrix(matrix, floor);
  }

  /** The priors' part of the objective. */
  static double priorCost(Problem problem, double[] theta, double barrier) {
    return IntStream.range(0, problem.unknowns().untiedSize())
        .mapToDouble(index -> ParameterPenalty.of(problem, index, barrier).cost(theta[index]))
        .sum();
  }

  static double[] moved(Problem problem, double[] theta, double length, double[] parameterStep) {
    double[] moved = theta.clone();
    for (int index = 0; length > 0 && index < parameterStep.length; index++) {
      moved[index] = problem.parameterAt(index).moved(theta[index], length * parameterStep[index]);
    }
    return moved;
  }

  /** The damped Newton step within the bounds. */
  double[] step(double damping) {
    double[] least =
        IntStream.range(0, count)
            .mapToDouble(index -> problem.parameterAt(index).minStep(theta[index]))
            .toArray();
    double[] greatest =
        IntStream.range(0, count)
            .mapToDouble(index -> problem.parameterAt(index).maxStep(theta[index]))
            .toArray();
    return information.step(gradient, damping, least, greatest);
  }

  /** About how far J falls by a shift. Of the undamped one, it is half its squared length in sd. */
  double predictedDecrease(double[] parameterStep) {
    return -0.5 * Vectors.dot(gradient, parameterStep);
  }

  /**
   * The covariance, with the method's own error counted in. To first order, holding the equations
   * exactly would move θ by S⁻¹ times the mismatch's pull, and dropping the GP priors by S⁻¹ times
   * theirs. Neither shrinks with more states, as the sd does.
   */
  double[] covarianceWithBias() {
    double[] plain = covariance();
    double[] widened = plain.clone();
    for (ReducedSystem.Gradient part :
        List.of(ReducedSystem.Gradient.ODE, ReducedSystem.Gradient.PRIOR)) {
      double[] bias = Dense.apply(count, plain, reduced.gradient(part, count));
      Arrays.setAll(widened, i -> widened[i] + bias[i % count] * bias[i / count]);
    }
    return widened;
  }

  double[] covariance() {
    return information.covariance();
  }
}

package io.gradmatch.inference.structured;

import java.util.stream.IntStream;
import io.gradmatch.linalg.Precision;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Unknowns;
import io.gradmatch.linalg.Vectors;

/** The driver's half of a Gauss-Newton step: θ's priors and bounds, with the blocks' statistics. */
final class Parameters {
  /** Shares of the stiffness, and of 1 / size², that keep an undetermined direction finite. */
  private static final double ROUNDING = 1e-12;

  private final Problem problem;
  private final double[] theta;
  private final int count;
  private final double[] gradient;
  private final Precision precision;

  Parameters(Problem problem, Setting setting, Statistics statistics) {
    this.problem = problem;
    theta = setting.theta();
    Unknowns unknowns = problem.unknowns();
    count = setting.stage().isTied() ? unknowns.size() : unknowns.untiedSize();
    gradient = statistics.gradient(count);
    double[] matrix = statistics.precision(count);
    double[] floor = new double[count];
    for (int place = 0; place < count; place++) {
      // The blocks hold the priors of tied parameters.
      if (place < unknowns.untiedSize()) {
        gradient[place] += problem.parameterAt(place).slope(theta[place], setting.stage().barrier());
        matrix[place + place * count] += problem.parameterAt(place).curvature(theta[place], setting.stage().barrier());
      }
      floor[place] = ROUNDING * (statistics.stiffness(place) + 1 / Math.pow(problem.sizes()[place], 2));
    }
    precision = new Precision(matrix, floor);
  }

  /** The priors' part of the objective. */
  static double cost(Problem problem, double[] theta, double barrier) {
    return IntStream.range(0, problem.unknowns().untiedSize()).mapToDouble(place -> problem.parameterAt(place).cost(theta[place], barrier)).sum();
  }

  static double[] moved(Problem problem, double[] theta, double length, double[] shift) {
    double[] moved = theta.clone();
    for (int place = 0; length > 0 && place < shift.length; place++) {
      moved[place] = problem.parameterAt(place).moved(theta[place], length * shift[place]);
    }
    return moved;
  }

  /** The damped Newton step within the bounds. */
  double[] shift(double damping) {
    double[] least = IntStream.range(0, count).mapToDouble(place -> problem.parameterAt(place).leastStep(theta[place])).toArray();
    double[] greatest = IntStream.range(0, count).mapToDouble(place -> problem.parameterAt(place).greatestStep(theta[place])).toArray();
    return precision.step(gradient, damping, least, greatest);
  }

  /** About how far J falls by a shift. Of the undamped one, it is half its squared length in sd. */
  double promised(double[] shift) {
    return -0.5 * Vectors.dot(gradient, shift);
  }

  double[] covariance() {
    return precision.covariance();
  }
}

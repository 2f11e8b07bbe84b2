package io.gradmatch.inference.structured;

import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Unknowns;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Precision;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** The driver's half of a Gauss-Newton step: θ's priors and bounds, with the blocks' statistics. */
final class Parameters {
  /** Shares of the stiffness, and of 1 / size², that keep an undetermined direction finite. */
  private static final double ROUNDING = 1e-12;

  private final Problem problem;
  private final double[] theta;
  private final int count;
  private final Statistics statistics;
  private final double[] gradient;
  private final Precision precision;

  Parameters(Problem problem, Setting setting, Statistics statistics) {
    this.problem = problem;
    theta = setting.theta();
    Unknowns unknowns = problem.unknowns();
    count = setting.stage().isTied() ? unknowns.size() : unknowns.untiedSize();
    gradient = statistics.slope(Statistics.Slope.ALL, count);
    this.statistics = statistics;
    double[] matrix = statistics.precision(count);
    double[] floor = new double[count];
    for (int place = 0; place < count; place++) {
      // The blocks hold the priors of tied parameters.
      if (place < unknowns.untiedSize()) {
        Penalty penalty = Penalty.of(problem, place, setting.stage().barrier());
        gradient[place] += penalty.slope(theta[place]);
        matrix[place + place * count] += penalty.curvature(theta[place]);
      }
      floor[place] =
          ROUNDING * (statistics.stiffness(place) + 1 / Math.pow(problem.sizes()[place], 2));
    }
    precision = new Precision(matrix, floor);
  }

  /** The priors' part of the objective. */
  static double cost(Problem problem, double[] theta, double barrier) {
    return IntStream.range(0, problem.unknowns().untiedSize())
        .mapToDouble(place -> Penalty.of(problem, place, barrier).cost(theta[place]))
        .sum();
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
    double[] least =
        IntStream.range(0, count)
            .mapToDouble(place -> problem.parameterAt(place).leastStep(theta[place]))
            .toArray();
    double[] greatest =
        IntStream.range(0, count)
            .mapToDouble(place -> problem.parameterAt(place).greatestStep(theta[place]))
            .toArray();
    return precision.step(gradient, damping, least, greatest);
  }

  /** About how far J falls by a shift. Of the undamped one, it is half its squared length in sd. */
  double promised(double[] shift) {
    return -0.5 * Vectors.dot(gradient, shift);
  }

  /**
   * The covariance, with the method's own error counted in. To first order, holding the equations
   * exactly would move θ by S⁻¹ times the mismatch's pull, and dropping the GP priors by S⁻¹ times
   * theirs. Neither shrinks with more states, as the sd does.
   */
  double[] covarianceWithBias() {
    double[] plain = covariance();
    double[] widened = plain.clone();
    for (Statistics.Slope part : List.of(Statistics.Slope.MISMATCH, Statistics.Slope.PRIOR)) {
      double[] bias = Dense.apply(count, plain, statistics.slope(part, count));
      Arrays.setAll(widened, i -> widened[i] + bias[i % count] * bias[i / count]);
    }
    return widened;
  }

  double[] covariance() {
    return precision.covariance();
  }
}

package io.gradmatch.inference.integrated;

import io.gradmatch.observation.Curvature;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.observation.RowLikelihood;
import java.io.Serializable;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Observations beside their predictions, or the terms of a prior in that form.
 *
 * @param group the noise group, or -1 where the scales are the sds themselves
 * @param scales each row's sd, as a multiple of its group's
 * @param sides each row's {@link Series#side}; empty if none is censored
 * @param gradients of the linked predictions: for each row, along all directions
 * @param ofSds the same of the scales' logarithms; null if they depend on no unknown
 */
record Rows(
    Kind kind,
    int group,
    Likelihood likelihood,
    double[] observed,
    double[] predicted,
    double[] scales,
    double[] sides,
    double[] gradients,
    double @Nullable [] ofSds)
    implements Serializable {
  enum Kind {
    DATA,
    PRIOR,
    INITIAL_STATE
  }

  /** Terms whose values, over an sd, should be about 0. */
  static Rows aroundZero(
      Kind kind,
      int group,
      Likelihood likelihood,
      double[] values,
      double[] sds,
      double[] gradients,
      double @Nullable [] ofSds) {
    return new Rows(
        kind,
        group,
        likelihood,
        new double[values.length],
        values,
        sds,
        new double[0],
        gradients,
        ofSds);
  }

  int size() {
    return predicted.length;
  }

  /** Its rows in a Jacobian: those of the predictions, and then any of the sds. */
  int height() {
    return ofSds == null ? size() : 2 * size();
  }

  Likelihood likelihood(int row) {
    return sides.length == 0 ? likelihood : RowLikelihood.of(likelihood, 1, sides[row]);
  }

  double sdOfGroup(double[] noise) {
    return group < 0 ? 1 : Math.sqrt(noise[group]);
  }

  /** Minus the log density, less what depends on the noise alone. */
  double cost(double[] noise) {
    double sd = sdOfGroup(noise);
    double sum = 0;
    double logarithm = 0;
    for (int row = 0; row < size(); row++) {
      logarithm =
          ofSds == null || (row > 0 && scales[row] == scales[row - 1])
              ? logarithm
              : Math.log(scales[row]);
      sum += logarithm + likelihood(row).cost(observed[row], predicted[row], sd * scales[row]);
    }
    return sum;
  }

  double logDensity(double[] noise) {
    double sd = sdOfGroup(noise);
    return IntStream.range(0, size())
        .mapToDouble(
            row -> likelihood(row).logDensity(observed[row], predicted[row], sd * scales[row]))
        .sum();
  }

  /** What stands for a row's squared residual in the estimate of its sd, over its variance. */
  private double squaredScore(int row, double sd) {
    return likelihood(row).square(observed[row], predicted[row], sd) / (sd * sd);
  }

  double squaredScores(double[] noise) {
    double sd = sdOfGroup(noise);
    double sum = 0;
    for (int row = 0; row < size(); row++) {
      sum += squaredScore(row, sd * scales[row]);
    }
    return sum;
  }

  double[] standardized(double[] noise) {
    double sd = sdOfGroup(noise);
    return IntStream.range(0, size())
        .mapToDouble(
            row ->
                likelihood(row)
                    .standardizedResidual(observed[row], predicted[row], sd * scales[row]))
        .toArray();
  }

  /**
   * Writes, for each of its rows in a Jacobian, the cost's derivative and its weight in the
   * Hessian.
   *
   * @param ofLogSd the weight of the logarithm of an sd
   */
  void weigh(
      double[] noise,
      Curvature curvature,
      double ofLogSd,
      double[] scores,
      double[] weights,
      int at) {
    double shared = sdOfGroup(noise);
    for (int row = 0; row < size(); row++) {
      Likelihood own = likelihood(row);
      double sd = shared * scales[row];
      double weight = own.weight(observed[row], predicted[row], sd);
      scores[at + row] = weight * own.residual(observed[row], predicted[row], sd) / (sd * sd);
      weights[at + row] = curvature.of(own, weight) / (sd * sd);
      if (ofSds != null) {
        scores[at + size() + row] = 1 - squaredScore(row, sd);
        weights[at + size() + row] = ofLogSd;
      }
    }
  }
}

package io.gradmatch.inference.integrated;

import io.gradmatch.linalg.ArrowInverse;
import io.gradmatch.model.Noise;
import io.gradmatch.support.Parallel;
import java.util.Arrays;
import java.util.List;

/** MacKay's rule for the variances: squared residuals, over what the fit leaves free of them. */
final class NoiseEstimate {
  /** The first guess of the initial states' variance counts as so many of them. */
  private static final double WEIGHT_OF_GUESS = 30;

  private final Linearization mode;

  /** Each noise group's observations, less their leverages. */
  private final double[] freedom;

  private double initialSquares;
  private double initialFreedom;

  NoiseEstimate(Linearization mode, ArrowInverse covariance) {
    this.mode = mode;
    freedom = mode.problem().counts();
    List<ShootingJacobian> jacobians = mode.jacobians();
    jacobians.forEach(each -> mode.evaluator().countFlops(each.flops()));
    List<double[]> leverages =
        mode.problem().sharesOutExperiments()
            ? Parallel.map(jacobians, each -> each.leverages(covariance))
            : jacobians.stream().map(each -> each.leverages(covariance)).toList();
    for (int experiment = 0; experiment < leverages.size(); experiment++) {
      int at = 0;
      for (Rows rows : mode.point().parts().get(experiment).rows()) {
        add(rows, leverages.get(experiment), at);
        at += rows.height();
      }
    }
  }

  private void add(Rows rows, double[] leverages, int at) {
    for (int row = 0; rows.group() >= 0 && row < rows.size(); row++) {
      freedom[rows.group()] -=
          Math.min(0.99, leverages[at + row])
              * rows.likelihood()
                  .shareOfSd(
                      rows.predicted()[row], rows.sdOfGroup(mode.noise()) * rows.scales()[row]);
    }
    if (rows.kind() == Rows.Kind.INITIAL_STATE) {
      initialSquares += rows.squaredScores(mode.noise());
      initialFreedom += 1 - leverages[at];
    }
  }

  /** The variance of each noise group. */
  double[] variances() {
    double[] squares = mode.point().squaredScores(mode.noise());
    double[] updated = mode.noise().clone();
    for (int group : mode.problem().estimatedGroups()) {
      if (freedom[group] >= 0.5) {
        updated[group] =
            Math.max(
                mode.problem().minNoise()[group], updated[group] * squares[group] / freedom[group]);
      }
    }
    return updated;
  }

  /** A dissipative system forgets most of its start, so the data never make this prior narrower. */
  double initialVariance() {
    return Math.max(
        1,
        (mode.problem().initialVariance() * initialSquares + WEIGHT_OF_GUESS)
            / (initialFreedom + WEIGHT_OF_GUESS));
  }

  /** Those behind the estimated noise of the data; infinite if all of it is known. */
  double degreesOfFreedom() {
    List<Noise> noises = mode.problem().model().quantities().noises();
    double sum =
        Arrays.stream(mode.problem().estimatedGroups())
            .filter(group -> noises.get(group).kind() == Noise.Kind.MEASUREMENT)
            .mapToDouble(group -> freedom[group])
            .sum();
    return sum > 0 ? Math.max(1, sum) : Double.POSITIVE_INFINITY;
  }
}

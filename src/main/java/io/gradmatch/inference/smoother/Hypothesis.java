package io.gradmatch.inference.smoother;

import io.gradmatch.inference.block.StoredState;
import io.gradmatch.linalg.Vectors;
import java.io.Serializable;
import java.util.Arrays;

/**
 * What the driver broadcasts for a sweep. The <i>unknowns</i> of the marginal likelihood are θ, the
 * logarithm of each noise group's sd, and that of the slack.
 *
 * @param noise the variance of each noise group
 * @param slack process noise that the model does not declare, as a share of a state's variance in a
 *     sampling interval
 * @param filterShare how far to linearise about the filter, and not about the last path
 * @param weight of the new path, in its mixture with the last
 * @param covariance of θ
 * @param sums by experiment, the paths of the model's global sums
 * @param lags by experiment
 */
record Hypothesis(
    double[] theta,
    double[] noise,
    double slack,
    double filterShare,
    double weight,
    double[] covariance,
    FirstValues firstValues,
    Track[][] sums,
    Lag[] lags)
    implements Serializable {

  boolean followsFilter() {
    return filterShare == 1;
  }

  int unknowns() {
    return theta.length + noise.length + 1;
  }

  Hypothesis with(Track[][] paths) {
    return new Hypothesis(
        theta, noise, slack, filterShare, weight, covariance, firstValues, paths, lags);
  }

  Hypothesis with(Lag[] others) {
    return new Hypothesis(
        theta, noise, slack, filterShare, weight, covariance, firstValues, sums, others);
  }

  /** For a pass of a restart. */
  Hypothesis with(double otherSlack, double share) {
    return new Hypothesis(
        theta, noise, otherSlack, share, weight, covariance, firstValues, sums, lags);
  }

  /** By unknown. */
  double[] distanceFrom(StoredState.Smoothing other) {
    double[] distance = Arrays.copyOf(theta, unknowns());
    Vectors.addScaled(-1, other.theta(), distance);
    for (int i = 0; i <= noise.length; i++) {
      double own = i < noise.length ? noise[i] : slack;
      double others = i < noise.length ? other.noise()[i] : other.slack();
      distance[theta.length + i] = own == others ? 0 : Math.log(own / others) / 2;
    }
    return distance;
  }
}

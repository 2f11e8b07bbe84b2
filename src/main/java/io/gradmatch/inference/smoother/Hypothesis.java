package io.gradmatch.inference.smoother;

import java.io.Serializable;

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
 */
record Hypothesis(
    double[] theta,
    double[] noise,
    double slack,
    double filterShare,
    double weight,
    double[] covariance,
    FirstValues firstValues,
    Track[][] sums)
    implements Serializable {

  boolean followsFilter() {
    return filterShare == 1;
  }

  int unknowns() {
    return theta.length + noise.length + 1;
  }

  Hypothesis with(Track[][] paths) {
    return new Hypothesis(theta, noise, slack, filterShare, weight, covariance, firstValues, paths);
  }

  /** For a pass of a restart. */
  Hypothesis with(double otherSlack, double share) {
    return new Hypothesis(theta, noise, otherSlack, share, weight, covariance, firstValues, sums);
  }
}

package io.gradmatch.inference.integrated;

import java.io.Serializable;

/**
 * What the data show of a state's size, before any fit. The mean and the variance are on the scale
 * that it is inferred on.
 *
 * @param size its usual size; NaN where the paths themselves must tell
 * @param anchor the precision with which the mean of a hidden positive state's logarithm is held
 * @param hasPrior whether its first value needs a prior, since no column shows it
 */
record StateScale(double size, double mean, double variance, double anchor, boolean hasPrior)
    implements Serializable {
  static final StateScale UNKNOWN = new StateScale(Double.NaN, 0, 1, 0, false);

  StateScale withSize(double other) {
    return new StateScale(other, mean, variance, anchor, hasPrior);
  }
}

package io.gradmatch.inference.restart;

import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import org.jspecify.annotations.Nullable;

/**
 * What a Kalman filter believes of the states at a grid point, in sd of their priors.
 *
 * @param root a square root of the covariance
 * @param cost minus the log likelihood of the data so far, with the prior of the start
 * @param prediction null at the first point
 */
record FilterHypothesis(
    int at, double[] mean, double[] root, double cost, @Nullable Prediction prediction) {
  /**
   * The forecast that led to a hypothesis.
   *
   * @param propagated the earlier root, carried along by the equations
   * @param root the Cholesky factor of the forecast's covariance
   */
  record Prediction(FilterHypothesis from, double[] mean, double[] propagated, double[] root) {
    /** The smoother of Rauch, Tung and Striebel: the earlier states, given the later ones. */
    double[] earlier(double[] later) {
      int n = later.length;
      double[] gap = later.clone();
      Vectors.addScaled(-1, mean, gap);
      Dense.solve(n, root, gap);
      double[] earlier = Dense.apply(n, from.root(), Dense.applyTransposed(n, propagated, gap));
      Vectors.addScaled(1, from.mean(), earlier);
      return earlier;
    }
  }

  /** Before any data: around a guess, with the same sd for each state. */
  static FilterHypothesis around(double[] guess, double sd) {
    int n = guess.length;
    double[] root = new double[n * n];
    for (int i = 0; i < n; i++) {
      root[i + i * n] = sd;
    }
    return new FilterHypothesis(
        0, guess, root, 0.5 * Vectors.dot(guess, guess) / (1 + sd * sd), null);
  }

  /** The states at the first point, given all the data so far. */
  double[] start() {
    double[] states = mean;
    for (Prediction step = prediction; step != null; step = step.from().prediction()) {
      states = step.earlier(states);
    }
    return states;
  }
}

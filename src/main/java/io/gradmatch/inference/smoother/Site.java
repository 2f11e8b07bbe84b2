package io.gradmatch.inference.smoother;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.function.DoubleUnaryOperator;

/**
 * The normal observation that stands for one of any kind. By expectation propagation, it gives the
 * same mean and variance as the real one does, where all other data leave a normal <i>cavity</i>.
 *
 * @param logRatio the real observation's log density under the cavity, less this one's
 */
record Site(double mean, double variance, double logRatio) {

  /**
   * An observation that widens the cavity, as an outlier can, keeps this share of its precision.
   */
  private static final double LEAST_PRECISION = 1e-3;

  private static final double[] OF_NORMAL = {-5, -3.2, -2, -1, 0, 1, 2, 3.2, 5};
  private static final double[] OF_TAILS = {-15, -6, -2.5, -1, 0, 1, 2.5, 6, 15};

  /**
   * A likelihood times a cavity, at the nodes of a quadrature.
   *
   * @param weights they sum to 1
   */
  record Tilted(double[] nodes, double[] weights, double logMass) {

    /**
     * With two Gauss points in each cell of grids around the cavity, the likelihood's peak and
     * their product.
     */
    static Tilted of(
        DoubleUnaryOperator logDensity, double peak, double width, double mean, double variance) {
      double share = variance / (variance + width * width);
      double between = mean + share * (peak - mean);
      double narrow = Math.sqrt(share) * width;
      double sd = Math.sqrt(variance);
      double from = Math.min(mean - 5 * sd, between - 5 * narrow);
      double to = Math.max(mean + 5 * sd, between + 5 * narrow);
      double[] edges = new double[3 * OF_NORMAL.length];
      for (int i = 0; i < OF_NORMAL.length; i++) {
        edges[3 * i] = mean + sd * OF_NORMAL[i];
        edges[3 * i + 1] = between + narrow * OF_NORMAL[i];
        edges[3 * i + 2] = Samples.clamp(peak + width * OF_TAILS[i], from, to);
      }
      Arrays.sort(edges);
      double[] nodes = new double[2 * edges.length - 2];
      double[] weights = new double[nodes.length];
      double top = -Double.MAX_VALUE;
      for (int i = 0; i < nodes.length; i++) {
        double half = (edges[i / 2 + 1] - edges[i / 2]) / 2;
        nodes[i] = edges[i / 2] + half * (1 + (i % 2 == 0 ? -1 : 1) / Math.sqrt(3));
        double log =
            half == 0
                ? Double.NaN
                : Math.log(half)
                    + logDensity.applyAsDouble(nodes[i])
                    + logNormal(nodes[i] - mean, variance);
        weights[i] = Double.isNaN(log) ? Double.NEGATIVE_INFINITY : log;
        top = Math.max(top, weights[i]);
      }
      for (int i = 0; i < nodes.length; i++) {
        weights[i] = Math.exp(weights[i] - top);
      }
      double mass = Vectors.sum(weights);
      return new Tilted(nodes, Vectors.scaled(1 / mass, weights), top + Math.log(mass));
    }

    double mean(DoubleUnaryOperator function) {
      double sum = 0;
      for (int i = 0; i < nodes.length; i++) {
        sum += weights[i] > 1e-9 ? weights[i] * function.applyAsDouble(nodes[i]) : 0;
      }
      return sum;
    }
  }

  static double logNormal(double distance, double variance) {
    return -(Math.log(2 * Math.PI * variance) + distance * distance / variance) / 2;
  }

  /** One that says nothing, for an observation that the cavity cannot give at all. */
  static Site idle(double mean, double variance) {
    return new Site(mean, variance / LEAST_PRECISION, 0);
  }

  static Site of(Tilted tilted, double cavityMean, double cavityVariance) {
    if (!Double.isFinite(tilted.logMass())) {
      return idle(cavityMean, cavityVariance);
    }
    double shift = tilted.mean(value -> value - cavityMean);
    double spread =
        tilted.mean(value -> (value - cavityMean - shift) * (value - cavityMean - shift));
    double variance =
        1
            / Math.max(
                1 / Math.max(spread, 1e-12 * cavityVariance) - 1 / cavityVariance,
                LEAST_PRECISION / cavityVariance);
    double distance = shift * (cavityVariance + variance) / cavityVariance;
    return new Site(
        cavityMean + distance,
        variance,
        tilted.logMass() - logNormal(distance, cavityVariance + variance));
  }
}

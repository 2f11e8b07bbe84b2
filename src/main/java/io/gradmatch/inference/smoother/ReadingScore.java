package io.gradmatch.inference.smoother;

import static java.util.Objects.requireNonNull;

import io.gradmatch.inference.block.Measurement;
import io.gradmatch.linalg.Matrix;
import io.gradmatch.support.Samples;

/** What one observation adds to the gradient, by its noise and by the parameters that it reads. */
final class ReadingScore {

  private static final double STEP = 1e-5;

  private final Scene scene;
  private final Gauges gauges;
  private final Gauge gauge;
  private final Gauges.Line line;
  private final double[] state;
  private final Gauges.Covariance covariance;
  private final double noise;
  private final double mean;
  private final double variance;

  /** The smoothed residual over its noise, and that number's own variance. */
  private final double pull;

  private final double spread;

  /** From the smoothed state and its covariance. */
  ReadingScore(
      Filter filter, Filter.Reading reading, double[] state, Gauges.Covariance covariance) {
    this.state = state;
    this.covariance = covariance;
    scene = filter.scene;
    gauges = filter.gauges;
    gauge = requireNonNull(reading.gauge());
    line = reading.line();
    noise = reading.site().variance();
    mean = line.at(state);
    variance = Samples.clamp(line.with(line, covariance), 1e-12 * noise, (1 - 1e-12) * noise);
    pull = (reading.site().mean() - mean) / noise;
    spread = (1 - variance / noise) / noise;
  }

  /**
   * Fills a row of {@code onData} too, and returns the moments of the prediction and of its cavity.
   */
  double[] addTo(double[] gradient, Matrix onData, int row) {
    double cavityVariance = variance / (spread * noise);
    double cavityMean = mean - pull * cavityVariance;
    double weight = gauge.isOwned() ? 1 : 0;
    int[] columns = gauges.columns(gauge);
    for (int column : gauge.total() < 0 ? columns : new int[0]) {
      Gauges.Line other = gauges.line(gauge, nudged(column));
      double change = (other.at(state) - mean) / scene.nudge(column);
      double trace =
          (other.with(line, covariance) - line.with(line, covariance)) / scene.nudge(column);
      onData.add(row, column, change);
      gradient[column] += weight * (pull * change - trace / noise);
    }
    if (gauge.measurement() instanceof Measurement.Observed observed) {
      int group = scene.theta.length + observed.group();
      if (Gauges.isNormal(gauge)) {
        gradient[group] += weight * noise * (pull * pull - spread);
        onData.add(row, group, Math.sqrt(2) * noise * pull);
      } else if (!observed.noise().isKnown() || observed.noise().formula().isPresent()) {
        Site.Tilted tilted = gauges.tilted(gauge, observed, cavityMean, cavityVariance);
        double before = tilted.mean(at -> gauges.logDensity(gauge, observed, at, scene.theta, 1));
        double score =
            (tilted.mean(at -> gauges.logDensity(gauge, observed, at, scene.theta, 1 + STEP))
                    - before)
                / STEP;
        // Its information is its square, and it pushes as a normal noise's would.
        double push = Math.signum(pull * score) / Math.sqrt(spread);
        gradient[group] += weight * score;
        onData.add(row, group, push * score);
        for (int column : observed.noise().formula().isPresent() ? columns : new int[0]) {
          double own =
              (tilted.mean(at -> gauges.logDensity(gauge, observed, at, nudged(column), 1))
                      - before)
                  / scene.nudge(column);
          gradient[column] += weight * own;
          onData.add(row, column, push * own);
        }
      }
    }
    return new double[] {mean, variance, cavityMean, cavityVariance};
  }

  private double[] nudged(int column) {
    double[] theta = scene.theta.clone();
    theta[column] += scene.nudge(column);
    return theta;
  }
}

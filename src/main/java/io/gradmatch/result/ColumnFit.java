package io.gradmatch.result;

import io.gradmatch.data.Series;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.observation.Link;
import io.gradmatch.observation.RowLikelihood;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.Arrays;
import java.util.function.DoubleFunction;
import java.util.stream.IntStream;
import org.hipparchus.stat.StatUtils;

/**
 * A column beside what the fit predicts for it.
 *
 * @param state the first state that it reads
 * @param variances of the fitted values, on the scale of the link
 * @param scales each row's sd, as a multiple of its group's
 */
public record ColumnFit(
    int experiment,
    int quantity,
    int state,
    Series observed,
    double[] fitted,
    double[] variances,
    double[] scales,
    Likelihood likelihood)
    implements Serializable {
  /** Keeps the interval of a value that nothing constrains finite. */
  private static final double MAX_LOG_VARIANCE = 2500;

  /**
   * Observed less fitted, on the scale of the link. Unless the noise is plainly normal these are sd
   * times the normal scores, so that one set of diagnostics serves every likelihood.
   */
  public double[] residuals(double sd) {
    double[] residuals = new double[fitted.length];
    Arrays.setAll(
        residuals,
        i ->
            -sd
                * RowLikelihood.of(likelihood, scales[i], observed.side(i))
                    .standardizedResidual(observed.values()[i], fitted[i], sd));
    return residuals;
  }

  /** The sd of the column's own values on the same scale, with outliers drawn in likewise. */
  public double spread(double sd) {
    double[] values = likelihood.link().apply(observed.values());
    if (likelihood.isCount()) {
      double mean = StatUtils.mean(values);
      return sd
          * Math.sqrt(
              StatUtils.mean(
                  Arrays.stream(values)
                      .map(count -> Math.pow(likelihood.standardizedResidual(count, mean, sd), 2))
                      .toArray()));
    }
    if (!likelihood.isGaussian()) {
      values = residuals(sd);
      Vectors.multiply(values, scales);
      Vectors.addScaled(1, likelihood.link().apply(fitted), values);
    }
    return Math.sqrt(
        StatUtils.populationVariance(values) * scales.length / Vectors.dot(scales, scales));
  }

  public Prediction prediction(double sd) {
    DoubleFunction<double[]> bound =
        normal ->
            IntStream.range(0, fitted.length)
                .mapToDouble(
                    i ->
                        likelihood.predictive(
                            fitted[i],
                            Math.min(
                                variances[i],
                                likelihood.link() == Link.LOG
                                    ? MAX_LOG_VARIANCE
                                    : Double.MAX_VALUE),
                            scales[i] * sd,
                            normal))
                .toArray();
    return new Prediction(
        experiment,
        quantity,
        observed.times(),
        observed.values(),
        fitted,
        bound.apply(-Samples.Z95),
        bound.apply(Samples.Z95));
  }

  /** This part of a column, and then a later one. */
  public ColumnFit followedBy(ColumnFit later) {
    return new ColumnFit(
        experiment,
        quantity,
        state,
        observed.joined(later.observed),
        Samples.concat(fitted, later.fitted),
        Samples.concat(variances, later.variances),
        Samples.concat(scales, later.scales),
        likelihood);
  }
}

package io.gradmatch.result;

import io.gradmatch.data.Series;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.observation.Likelihood;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.Arrays;

/**
 * A column beside what the fit predicts for it.
 *
 * @param state the first state that it reads
 */
public record ColumnFit(
    int experiment,
    int quantity,
    int state,
    Series observed,
    double[] fitted,
    Likelihood likelihood)
    implements Serializable {
  /**
   * Observed less fitted, on the scale of the link. Under heavy tails these are sd times the normal
   * scores, so that one set of diagnostics serves every likelihood.
   */
  public double[] residuals(double sd) {
    double[] residuals = new double[fitted.length];
    Arrays.setAll(
        residuals, i -> -sd * likelihood.standardizedResidual(observed.values()[i], fitted[i], sd));
    return residuals;
  }

  /** The sd of the column's own values on the same scale, with outliers drawn in likewise. */
  public double spread(double sd) {
    double[] values = likelihood.link().apply(observed.values());
    if (!likelihood.isGaussian()) {
      values = residuals(sd);
      Vectors.addScaled(1, likelihood.link().apply(fitted), values);
    }
    return Math.sqrt(Samples.variance(values));
  }

  /** This part of a column, and then a later one. */
  public ColumnFit followedBy(ColumnFit later) {
    return new ColumnFit(
        experiment,
        quantity,
        state,
        observed.joined(later.observed),
        Samples.concat(fitted, later.fitted),
        likelihood);
  }
}

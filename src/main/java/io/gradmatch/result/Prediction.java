package io.gradmatch.result;

import io.gradmatch.support.Samples;
import java.io.Serializable;

/**
 * A column's measurements beside the fit, with the 95% interval of a new one.
 *
 * @param observed NaN in a forecast
 */
public record Prediction(
    int experiment,
    int quantity,
    double[] times,
    double[] observed,
    double[] mean,
    double[] lower,
    double[] upper)
    implements Serializable {
  public Prediction followedBy(Prediction later) {
    return new Prediction(
        experiment,
        quantity,
        Samples.concat(times, later.times),
        Samples.concat(observed, later.observed),
        Samples.concat(mean, later.mean),
        Samples.concat(lower, later.lower),
        Samples.concat(upper, later.upper));
  }
}

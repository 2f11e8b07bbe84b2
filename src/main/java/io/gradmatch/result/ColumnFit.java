package io.gradmatch.result;

import io.gradmatch.data.Series;
import io.gradmatch.model.Model;
import java.io.Serializable;
import java.util.stream.IntStream;

/**
 * A column beside what the fit makes of it.
 *
 * @param state the first state that it reads
 * @param residuals observed less fitted, on the scale of the noise
 */
public record ColumnFit(
    int experiment, int quantity, int state, Series observed, double[] residuals)
    implements Serializable {
  public double[] fitted(Model model) {
    boolean logarithmic = model.quantities().noise(quantity).lognormal();
    double[] values = observed.values();
    return IntStream.range(0, values.length)
        .mapToDouble(
            i -> logarithmic ? values[i] / Math.exp(residuals[i]) : values[i] - residuals[i])
        .toArray();
  }
}

package io.gradmatch.result;

import io.gradmatch.model.Parameter;
import io.gradmatch.support.Samples;
import java.util.List;

/**
 * The parameters whose joint distribution is known.
 *
 * @param sizes a rough size for each, which tells a small estimate from a poorly known one
 * @param alternatives the values at which other starts ended, about as well
 */
public record JointEstimate(
    List<ParameterEstimate> estimates,
    List<Parameter> declarations,
    double[] covariance,
    double[] sizes,
    List<double[]> alternatives) {
  public int size() {
    return estimates.size();
  }

  public double correlation(int a, int b) {
    return Samples.clamp(
        covariance[a + b * size()]
            / Math.sqrt(covariance[a + a * size()])
            / Math.sqrt(covariance[b + b * size()]),
        -1,
        1);
  }
}

package io.gradmatch.result;

import io.gradmatch.model.Parameter;
import io.gradmatch.support.Samples;
import java.io.Serializable;

/** A parameter with its 95% interval. */
public record ParameterEstimate(String name, double mean, double sd, double lower, double upper)
    implements Serializable {
  /** A normal interval, cut at the parameter's bounds. */
  public static ParameterEstimate normal(
      String name, double mean, double variance, Parameter declared) {
    double sd = Math.sqrt(variance);
    return new ParameterEstimate(
        name,
        mean,
        sd,
        Math.max(declared.lower(), mean - Samples.Z95 * sd),
        Math.min(declared.upper(), mean + Samples.Z95 * sd));
  }
}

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
    return symmetric(name, mean, variance, Samples.Z95, declared);
  }

  /** An interval of so many sd to each side, cut likewise. */
  public static ParameterEstimate symmetric(
      String name, double mean, double variance, double sds, Parameter declared) {
    double sd = Math.sqrt(variance);
    return new ParameterEstimate(
        name,
        mean,
        sd,
        Math.max(declared.lower(), mean - sds * sd),
        Math.min(declared.upper(), mean + sds * sd));
  }

  /** With an interval that is symmetric in the logarithm, and cut likewise. */
  public ParameterEstimate onLogScale(double sds, Parameter declared) {
    double factor = Math.exp(Math.min(sds * sd / mean, 200));
    return withInterval(
        Math.max(declared.lower(), mean / factor), Math.min(declared.upper(), mean * factor));
  }

  public ParameterEstimate withInterval(double from, double to) {
    return new ParameterEstimate(name, mean, sd, from, to);
  }
}

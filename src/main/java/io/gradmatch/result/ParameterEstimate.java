package io.gradmatch.result;

import io.gradmatch.model.Parameter;
import io.gradmatch.support.Samples;
import java.io.Serializable;

/** A parameter with its 95% interval. */
public record ParameterEstimate(String name, double mean, double sd, double lower, double upper)
    implements Serializable {
  /**
   * An estimate near 0 has no size, so its interval reaches up at most so many times as far as a
   * plain one.
   */
  private static final double MAX_STRETCH = 3;

  /** With the interval of a normal distribution. */
  public static ParameterEstimate normal(
      String name, double mean, double variance, Parameter declared) {
    return of(name, mean, variance, Samples.Z95, declared, false);
  }

  /**
   * With so many sd to each side, on the scale that the parameter moves on, and cut at its bounds.
   */
  public static ParameterEstimate of(
      String name, double mean, double variance, double sds, Parameter declared, boolean isRandom) {
    double sd = Math.sqrt(variance);
    double lower = mean - sds * sd;
    double upper = mean + sds * sd;
    if (declared.isLogarithmic() && sd > 0) {
      double factor = Math.exp(Math.min(sds * sd / mean, 200));
      // The log scale would rule out 0 where the data do not, and only a prior may do that.
      boolean mayBeZero =
          lower <= 0 && declared.lower() == 0 && !declared.prior().logarithmic() && !isRandom;
      lower = mayBeZero ? 0 : mean / factor;
      upper =
          declared.lower() > 0
              ? mean * factor
              : Math.min(Math.max(mean * factor, upper), mean + MAX_STRETCH * sds * sd);
    }
    return new ParameterEstimate(
        name, mean, sd, Math.max(declared.lower(), lower), Math.min(declared.upper(), upper));
  }

  public ParameterEstimate withInterval(double from, double to) {
    return new ParameterEstimate(name, mean, sd, from, to);
  }
}

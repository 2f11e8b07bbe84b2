package io.gradmatch.observation;

import org.hipparchus.special.Beta;
import org.hipparchus.special.Gamma;

/**
 * Poisson counts, or negative binomial ones with the variance μ + (sd · μ)². The sd is then the
 * coefficient of variation of the rate. Weights are the Fisher information.
 */
public record Counts(boolean dispersed) implements Likelihood {
  public static final Counts POISSON = new Counts(false);
  public static final Counts NEGATIVE_BINOMIAL = new Counts(true);

  /** Below this mean the cost goes on as a parabola, so a mean of 0 or less has a value. */
  private static final double MIN_MEAN = 1e-6;

  /** Above this mean a quantile is that of the gamma distribution with the same variance. */
  private static final double MAX_DISCRETE = 1e4;

  @Override
  public String name() {
    return dispersed ? "negbinomial" : "poisson";
  }

  @Override
  public Link link() {
    return Link.IDENTITY;
  }

  private double variance(double mean, double sd) {
    return dispersed ? mean * (1 + sd * sd * mean) : mean;
  }

  /** Half the deviance. */
  private double deviance(double count, double mean, double sd) {
    double size = 1 / (sd * sd);
    double own = count == 0 ? 0 : count * Math.log(count / mean);
    return Math.max(
        0,
        own
            - (dispersed
                ? (count + size) * Math.log1p((count - mean) / (mean + size))
                : count - mean));
  }

  /** The log density of a count at its own value as the mean. */
  private double saturated(double count, double sd) {
    if (count == 0) {
      return 0;
    }
    double size = 1 / (sd * sd);
    return dispersed
        ? -Beta.logBeta(count, size)
            - Math.log(count)
            - size * Math.log1p(count / size)
            - count * Math.log1p(size / count)
        : count * Math.log(count) - count - Gamma.logGamma(count + 1);
  }

  @Override
  public double cost(double observed, double predicted, double sd) {
    double mean = Math.max(predicted, MIN_MEAN);
    double below = predicted - mean;
    double cost =
        deviance(observed, mean, sd) + below * (mean - observed + below / 2) / variance(mean, sd);
    return dispersed ? cost - saturated(observed, sd) - Math.log(sd) : cost;
  }

  @Override
  public double logDensity(double observed, double predicted, double sd) {
    return saturated(observed, sd) - deviance(observed, Math.max(predicted, MIN_MEAN), sd);
  }

  @Override
  public double weight(double observed, double predicted, double sd) {
    return sd * sd / variance(Math.max(predicted, MIN_MEAN), sd);
  }

  @Override
  public double information(double weight) {
    return weight;
  }

  @Override
  public double square(double observed, double predicted, double sd) {
    if (!dispersed) {
      return 2 * sd * sd * deviance(observed, Math.max(predicted, MIN_MEAN), sd);
    }
    double size = 1 / (sd * sd);
    double mean = Math.max(predicted, MIN_MEAN);
    double bySize =
        Gamma.digamma(observed + size)
            - Gamma.digamma(size)
            - Math.log1p(mean / size)
            + (mean - observed) / (mean + size);
    return sd * sd - 2 * bySize;
  }

  @Override
  public double shareOfSd(double predicted, double sd) {
    double mean = Math.max(predicted, MIN_MEAN);
    return dispersed ? 1 - mean / variance(mean, sd) : 1;
  }

  /** The deviance residual. */
  @Override
  public double standardizedResidual(double observed, double predicted, double sd) {
    return Math.copySign(
        Math.sqrt(2 * deviance(observed, Math.max(predicted, MIN_MEAN), sd)), predicted - observed);
  }

  @Override
  public double logSurvival(double z) {
    return Gaussian.NORMAL.logSurvival(z);
  }

  @Override
  public double sample(double predicted, double sd, double standardNormal) {
    return quantile(predicted, dispersed ? sd * sd : 0, standardNormal);
  }

  @Override
  public double cumulative(double observed, double predicted, double sd) {
    double dispersion = dispersed ? sd * sd : 0;
    if (observed < 0 || predicted <= 0) {
      return observed < 0 ? 0 : 1;
    }
    if (predicted > MAX_DISCRETE) {
      double ninth = (1 / predicted + dispersion) / 9;
      double score = (Math.cbrt((observed + 0.5) / predicted) - 1 + ninth) / Math.sqrt(ninth);
      return Math.exp(logSurvival(-score));
    }
    return dispersion * predicted > MIN_MEAN
        ? Beta.regularizedBeta(1 / (1 + dispersion * predicted), 1 / dispersion, observed + 1)
        : Gamma.regularizedGammaQ(observed + 1, predicted);
  }

  /** The uncertainty of the mean is further dispersion. */
  @Override
  public double predictive(double predicted, double variance, double sd, double standardNormal) {
    double relative = variance / Math.pow(Math.max(predicted, MIN_MEAN), 2);
    return quantile(predicted, (dispersed ? 1 + sd * sd : 1) * (1 + relative) - 1, standardNormal);
  }

  private static double quantile(double mean, double dispersion, double standardNormal) {
    if (!(mean > 0)) {
      return Double.isNaN(mean) ? mean : 0;
    }
    if (mean > MAX_DISCRETE) {
      // Wilson and Hilferty's cube.
      double ninth = (1 / mean + dispersion) / 9;
      return Math.rint(
          mean * Math.pow(Math.max(0, 1 - ninth + standardNormal * Math.sqrt(ninth)), 3));
    }
    double wanted = Math.exp(Gaussian.NORMAL.logSurvival(-standardNormal));
    double logMass = dispersion > 0 ? -Math.log1p(dispersion * mean) / dispersion : -mean;
    double count = 0;
    for (double sum = Math.exp(logMass);
        sum < wanted && count < 1000 * (1 + mean);
        sum += Math.exp(logMass)) {
      logMass +=
          Math.log(mean * (1 + dispersion * count) / ((count + 1) * (1 + dispersion * mean)));
      count++;
    }
    return count;
  }

  @Override
  public boolean isGaussian() {
    return false;
  }

  @Override
  public boolean isCount() {
    return true;
  }
}

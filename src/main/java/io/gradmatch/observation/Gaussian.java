package io.gradmatch.observation;

import io.gradmatch.linalg.Vectors;
import org.hipparchus.special.Erf;

/** Normal noise, or with the log link lognormal noise. */
public record Gaussian(Link link) implements Likelihood {
  public static final Gaussian NORMAL = new Gaussian(Link.IDENTITY);
  public static final Gaussian LOGNORMAL = new Gaussian(Link.LOG);

  @Override
  public String name() {
    return link == Link.LOG ? "lognormal" : "normal";
  }

  @Override
  public double cost(double observed, double predicted, double sd) {
    double z = standardizedResidual(observed, predicted, sd);
    return 0.5 * z * z;
  }

  @Override
  public double weight(double observed, double predicted, double sd) {
    return 1;
  }

  @Override
  public double logDensity(double observed, double predicted, double sd) {
    return Math.log(link.derivative(observed) / (sd * Math.sqrt(2 * Math.PI)))
        - cost(observed, predicted, sd);
  }

  @Override
  public double information(double weight) {
    return 1;
  }

  @Override
  public double standardizedResidual(double observed, double predicted, double sd) {
    return link.residual(observed, predicted) / sd;
  }

  /** One vectorised loop, as the filters spend much of their time here. */
  @Override
  public void standardizedResiduals(
      double observed, double[] predicted, int count, double sd, double[] out) {
    Vectors.standardise(count, link.apply(predicted), link.apply(observed), sd, out);
  }

  @Override
  public double sample(double predicted, double sd, double standardNormal) {
    return link.perturb(predicted, sd * standardNormal);
  }

  @Override
  public boolean isGaussian() {
    return true;
  }

  @Override
  public double logSurvival(double z) {
    // Far out, the tail is φ(z) / z to within 1 / z⁴.
    return z > 30
        ? -z * z / 2 - Math.log((z + 1 / z) * Math.sqrt(2 * Math.PI))
        : Math.log(Erf.erfc(z / Math.sqrt(2)) / 2);
  }

  @Override
  public double cumulative(double observed, double predicted, double sd) {
    return sd == 0
        ? Likelihood.super.cumulative(observed, predicted, sd)
        : NormalTable.below(-link().residual(observed, predicted) / sd);
  }
}

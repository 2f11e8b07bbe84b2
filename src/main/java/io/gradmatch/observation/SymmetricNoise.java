package io.gradmatch.observation;

import org.hipparchus.special.Erf;

/**
 * Additive noise that is sd times a symmetric variable z of variance 1. A subclass describes z, for
 * z ≥ 0.
 */
abstract class SymmetricNoise implements Likelihood {
  private static final long serialVersionUID = 1L;

  /** Below this log probability, the inverse error function has no digits left. */
  private static final double FAR_TAIL = -28;

  /** ρ(z): minus the log density, less its value at 0. */
  abstract double loss(double z);

  /** ρ'(z) / z. */
  abstract double lossWeight(double z);

  /** The logarithm of the probability of exceeding z. */
  abstract double logTail(double z);

  /** The z that is exceeded with a probability of at most ½. */
  abstract double inverseTail(double probability);

  @Override
  public Link link() {
    return Link.IDENTITY;
  }

  @Override
  public double cost(double observed, double predicted, double sd) {
    return loss(Math.abs(link().residual(observed, predicted)) / sd);
  }

  @Override
  public double weight(double observed, double predicted, double sd) {
    return lossWeight(Math.abs(link().residual(observed, predicted)) / sd);
  }

  @Override
  public double standardizedResidual(double observed, double predicted, double sd) {
    double logTail = logTail(Math.abs(link().residual(observed, predicted)) / sd);
    // Far out, the normal tail is φ(x) / x.
    double score =
        logTail < FAR_TAIL
            ? Math.sqrt(-2 * logTail - Math.log(-4 * Math.PI * logTail))
            : Math.sqrt(2) * Erf.erfcInv(2 * Math.exp(logTail));
    return Math.copySign(score, link().residual(observed, predicted));
  }

  @Override
  public double sample(double predicted, double sd, double standardNormal) {
    double tail = Erf.erfc(Math.abs(standardNormal) / Math.sqrt(2)) / 2;
    return link().perturb(predicted, sd * Math.copySign(inverseTail(tail), standardNormal));
  }

  @Override
  public boolean isGaussian() {
    return false;
  }

  @Override
  public double logSurvival(double z) {
    return z >= 0 ? logTail(z) : Math.log1p(-Math.exp(logTail(-z)));
  }
}

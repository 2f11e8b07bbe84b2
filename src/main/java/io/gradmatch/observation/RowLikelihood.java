package io.gradmatch.observation;

/**
 * The likelihood of one row of data, whose sd is a multiple of its column's, and whose value may be
 * only a bound.
 *
 * @param side -1 if the value lies below what was observed, 1 if above, and 0 if it is that
 */
public record RowLikelihood(Likelihood base, double scale, double side) implements Likelihood {
  /** Of the differences that give the derivatives of a tail, in sd. */
  private static final double STEP = 1e-3;

  /** A bound that is safely met has next to no curvature. */
  private static final double MIN_WEIGHT = 1e-9;

  public static Likelihood of(Likelihood base, double scale, double side) {
    return scale == 1 && side == 0 ? base : new RowLikelihood(base, scale, side);
  }

  @Override
  public String name() {
    return base.name();
  }

  @Override
  public Link link() {
    return base.link();
  }

  @Override
  public double shareOfSd(double predicted, double sd) {
    return base.shareOfSd(predicted, scale * sd);
  }

  /** How many sd the prediction lies on the wrong side of the bound. */
  private double excess(double observed, double predicted, double sd) {
    // A count is taken as normal in its deviance, with the bound halfway to the next whole number.
    return -side
        * (isCount()
            ? base.standardizedResidual(observed + side / 2, predicted, scale * sd)
            : link().residual(observed, predicted) / (scale * sd));
  }

  /** The size of the excess's derivative by the linked prediction. */
  private double slope(double observed, double predicted, double sd) {
    double at = Math.max(predicted, STEP);
    return isCount()
        ? Math.abs(excess(observed, at * (1 + STEP), sd) - excess(observed, at * (1 - STEP), sd))
            / (2 * STEP * at)
        : 1 / (scale * sd);
  }

  /** The derivative of the cost by the excess. */
  private double hazard(double excess) {
    return (logSurvival(excess - STEP) - logSurvival(excess + STEP)) / (2 * STEP);
  }

  @Override
  public double cost(double observed, double predicted, double sd) {
    return side == 0
        ? base.cost(observed, predicted, scale * sd)
        : -logSurvival(excess(observed, predicted, sd)) - Math.log(scale * sd);
  }

  @Override
  public double logDensity(double observed, double predicted, double sd) {
    return side == 0
        ? base.logDensity(observed, predicted, scale * sd)
        : logSurvival(excess(observed, predicted, sd));
  }

  @Override
  public double weight(double observed, double predicted, double sd) {
    if (side == 0) {
      return base.weight(observed, predicted, scale * sd) / (scale * scale);
    }
    // Exact for normal noise. Under heavy tails, the true curvature can be negative.
    double excess = excess(observed, predicted, sd);
    double hazard = hazard(excess);
    return Math.max(MIN_WEIGHT, hazard * Math.max(hazard - excess, 1 / (1 + Math.abs(excess))))
        * Math.pow(sd * slope(observed, predicted, sd), 2);
  }

  @Override
  public double residual(double observed, double predicted, double sd) {
    return side == 0
        ? base.residual(observed, predicted, scale * sd)
        : -side
            * hazard(excess(observed, predicted, sd))
            * sd
            * sd
            * slope(observed, predicted, sd)
            / weight(observed, predicted, sd);
  }

  @Override
  public double square(double observed, double predicted, double sd) {
    double excess = side == 0 ? 0 : excess(observed, predicted, sd);
    return side == 0
        ? base.square(observed, predicted, scale * sd) / (scale * scale)
        : sd * sd * (1 + excess * hazard(excess));
  }

  @Override
  public double information(double weight) {
    return side == 0 ? base.information(weight * scale * scale) / (scale * scale) : weight;
  }

  @Override
  public double logSurvival(double z) {
    return base.logSurvival(z);
  }

  /** Of a bound, the mean of the normal noise beyond it. */
  @Override
  public double standardizedResidual(double observed, double predicted, double sd) {
    return side == 0
        ? base.standardizedResidual(observed, predicted, scale * sd)
        : -side * hazard(excess(observed, predicted, sd));
  }

  @Override
  public double sample(double predicted, double sd, double standardNormal) {
    return base.sample(predicted, scale * sd, standardNormal);
  }

  @Override
  public double predictive(double predicted, double variance, double sd, double standardNormal) {
    return base.predictive(predicted, variance, scale * sd, standardNormal);
  }

  @Override
  public double cumulative(double observed, double predicted, double sd) {
    return base.cumulative(observed, predicted, scale * sd);
  }

  @Override
  public boolean isGaussian() {
    return false;
  }

  @Override
  public boolean isCount() {
    return base.isCount();
  }
}

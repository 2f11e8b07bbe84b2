package io.gradmatch.observation;

/**
 * The Laplace distribution, whose fit has the least absolute deviations. At unit variance its scale
 * is 1 / √2. The loss is rounded off near zero, as Huber's is, so that every weight is finite.
 */
public final class Laplace extends SymmetricNoise {
  public static final Laplace PLAIN = new Laplace(Link.IDENTITY);
  public static final Laplace LOG = new Laplace(Link.LOG);

  private static final long serialVersionUID = 1L;
  private static final double RATE = Math.sqrt(2);

  /** In sd. It changes the loss by at most 0.035. */
  private static final double ROUNDED = 0.05;

  private final Link link;

  private Laplace(Link link) {
    this.link = link;
  }

  @Override
  public Link link() {
    return link;
  }

  @Override
  public String name() {
    return link == Link.LOG ? "loglaplace" : "laplace";
  }

  /** Without the rounding. */
  @Override
  public double logDensity(double observed, double predicted, double sd) {
    return Math.log(link.derivative(observed) * RATE / (2 * sd))
        - RATE * Math.abs(link.residual(observed, predicted)) / sd;
  }

  @Override
  double loss(double z) {
    return RATE * (z < ROUNDED ? z * z / (2 * ROUNDED) : z - ROUNDED / 2);
  }

  @Override
  double lossWeight(double z) {
    return RATE / Math.max(z, ROUNDED);
  }

  @Override
  public double information(double weight) {
    return RATE * RATE;
  }

  @Override
  double logTail(double z) {
    return Math.log(0.5) - RATE * z;
  }

  @Override
  double inverseTail(double probability) {
    return -Math.log(2 * probability) / RATE;
  }
}

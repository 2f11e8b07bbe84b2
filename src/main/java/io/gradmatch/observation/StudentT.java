package io.gradmatch.observation;

/**
 * Student's t with 4 degrees of freedom, the usual choice for robust regression (Lange, Little and
 * Taylor, 1989). The further an outlier lies, the less it pulls. At unit variance, z = t / √2.
 */
public final class StudentT extends SymmetricNoise {
  private static final long serialVersionUID = 1L;

  @Override
  public String name() {
    return "student";
  }

  @Override
  double loss(double z) {
    return 2.5 * Math.log1p(z * z / 2);
  }

  @Override
  public double logDensity(double observed, double predicted, double sd) {
    return Math.log(3 * Math.sqrt(2) / (8 * sd)) - cost(observed, predicted, sd);
  }

  @Override
  double lossWeight(double z) {
    return 5 / (2 + z * z);
  }

  @Override
  public double information(double weight) {
    return 10.0 / 7;
  }

  /** The tail is (1 - s)² (2 + s) / 4, with s = z / √(2 + z²). */
  @Override
  double logTail(double z) {
    double root = Math.sqrt(2 + z * z);
    return 2 * Math.log(2 / (root * (root + z))) + Math.log((2 + z / root) / 4);
  }

  /** The trigonometric root of that cubic. */
  @Override
  double inverseTail(double probability) {
    double root = Math.sqrt(4 * probability * (1 - probability));
    return Math.sqrt(2 * Math.max(0, Math.cos(Math.acos(root) / 3) / root - 1));
  }
}

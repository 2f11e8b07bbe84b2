package io.gradmatch.optim;

/**
 * The Levenberg-Marquardt parameter and its rule: it falls tenfold after a full step, and grows
 * after any other.
 *
 * @param min the least value after a full step
 * @param minAfterFailure the least value after any other
 */
public record Damping(double value, double growth, double min, double minAfterFailure) {
  /** Plain Gauss-Newton. */
  public static final Damping NONE = new Damping(0, 1, 0, 0);

  public Damping withValue(double other) {
    return new Damping(other, growth, min, minAfterFailure);
  }

  Damping after(double stepLength) {
    return withValue(
        stepLength == 1 ? Math.max(min, value / 10) : Math.max(minAfterFailure, growth * value));
  }
}

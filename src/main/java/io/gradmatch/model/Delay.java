package io.gradmatch.model;

/**
 * A family of states as it was some time ago. Expressions read its members as inputs, which are
 * numbered after those that the model declares.
 *
 * @param first the number of its first member among all delayed states
 */
public record Delay(Family states, int first, Term lag) {
  /**
   * Where a delayed state stands in a point of an integrated path, with its sensitivities after it.
   * They fill the point from its end.
   */
  public static int position(double[] point, int delayed, int directions) {
    return point.length - (delayed + 1) * (1 + directions);
  }
}

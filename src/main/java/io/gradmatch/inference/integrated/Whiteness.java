package io.gradmatch.inference.integrated;

import io.gradmatch.inference.plan.ShootingOptions;
import io.gradmatch.linalg.Vectors;
import java.util.stream.IntStream;

/**
 * A test of the residuals' autocorrelation at lag 1. What a wrong path misses is smooth in time, so
 * its share of the residuals' variance is about their autocorrelation.
 */
final class Whiteness {
  /** By noise group, over the pairs of successive residuals. */
  private final double[] pairs;

  private final double[] products;
  private final double[] squares;

  Whiteness(int groups) {
    pairs = new double[groups];
    products = new double[groups];
    squares = new double[groups];
  }

  /** Whether the residuals of the data at a point are white. */
  static boolean holds(ShootingPoint point, double[] noise) {
    Whiteness test = new Whiteness(noise.length);
    point
        .rows()
        .filter(rows -> rows.kind() == Rows.Kind.DATA)
        .forEach(rows -> test.add(rows.group(), rows.standardized(noise)));
    return test.holds();
  }

  /** Adds a series of standardised residuals. */
  void add(int group, double[] scores) {
    for (int row = 1; row < scores.length; row++) {
      pairs[group]++;
      products[group] += scores[row - 1] * scores[row];
      squares[group] += (scores[row - 1] * scores[row - 1] + scores[row] * scores[row]) / 2;
    }
  }

  /** No group shows a correlation, among enough pairs to show the least one that matters. */
  boolean holds() {
    return leastShown(Vectors.sum(pairs)) <= ShootingOptions.MAX_UNEXPLAINED
        && IntStream.range(0, pairs.length)
            .filter(group -> pairs[group] > 0)
            .allMatch(
                group -> Math.abs(products[group]) < leastShown(pairs[group]) * squares[group]);
  }

  private static double leastShown(double pairs) {
    return ShootingOptions.NOISE_FLOOR_ERRORS / Math.sqrt(pairs);
  }
}

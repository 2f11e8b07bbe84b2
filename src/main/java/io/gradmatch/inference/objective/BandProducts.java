package io.gradmatch.inference.objective;

import io.gradmatch.linalg.BandMatrix;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import java.util.ArrayList;
import java.util.List;

/**
 * A queue of products with matrices over time. The states of a family share their matrices, so a
 * run of products becomes one call of BLAS.
 */
public final class BandProducts {
  /** BLAS copies a matrix before it multiplies, which fewer columns than this would not repay. */
  public static final int BATCH = 64;

  /** Scratch for the columns and for their products. */
  private static final ThreadLocal<double[][]> COLUMNS =
      ThreadLocal.withInitial(() -> new double[2][0]);

  private record Product(BandMatrix matrix, double[] in, double scale, double[] out) {}

  private final int points;
  private final Span times;
  private final List<Product> queue = new ArrayList<>();

  /** Only the rows in {@code times} are computed. */
  BandProducts(int points, Span times) {
    this.points = points;
    this.times = times;
  }

  /** out += scale · matrix · in, at the next flush. */
  void add(BandMatrix matrix, double[] in, double scale, double[] out) {
    queue.add(new Product(matrix, in, scale, out));
  }

  void flush() {
    int most = Math.min(BATCH, queue.size());
    int rows = Math.min(points, times.to()) - times.from();
    if (COLUMNS.get()[0].length < (most + 1) * points) {
      COLUMNS.set(new double[2][(most + 1) * points]);
    }
    double[] gathered = COLUMNS.get()[0];
    double[] results = COLUMNS.get()[1];
    for (int first = 0, end = 0; first < queue.size(); first = end) {
      BandMatrix matrix = queue.get(first).matrix();
      for (; end < queue.size() && end - first < most && queue.get(end).matrix() == matrix; end++) {
        System.arraycopy(queue.get(end).in(), 0, gathered, (end - first) * points, points);
      }
      matrix.apply(end - first, 1, gathered, times, 0, results);
      for (int i = first; i < end; i++) {
        Product product = queue.get(i);
        Vectors.addScaled(
            rows,
            product.scale(),
            results,
            (i - first) * points + times.from(),
            product.out(),
            times.from());
      }
    }
    queue.clear();
  }
}

package io.gradmatch.inference.objective;

import io.gradmatch.gp.GpOperators;
import io.gradmatch.linalg.BandMatrix;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.TilePool;
import io.gradmatch.linalg.Vectors;
import java.util.function.Function;
import java.util.function.IntFunction;

/**
 * Multiplies terms by their families' matrices over time. A run of one family is one call of BLAS.
 *
 * @param families for each term; those with -1 are passed over
 * @param times the rows that are worked out
 */
record BandProducts(GpOperators.Weights[] weights, int[] families, int points, Span times) {
  /** The most numbers that are gathered for one product. */
  private static final int BATCH = 4096;

  /** out += scale · matrix · in, for each term of a range. */
  void add(
      int from,
      int to,
      Function<GpOperators.Weights, BandMatrix> matrix,
      IntFunction<double[]> in,
      double scale,
      IntFunction<double[]> out) {
    TilePool pool = TilePool.ofThisThread();
    int most = Math.max(1, BATCH / points);
    double[] gathered = pool.take((most + 1) * points);
    double[] product = pool.take((most + 1) * points);
    for (int first = from, end = from; first < to; first = end) {
      while (end < to && end - first < most && families[end] == families[first]) {
        end++;
      }
      if (families[first] >= 0) {
        for (int term = first; term < end; term++) {
          System.arraycopy(in.apply(term), 0, gathered, (term - first) * points, points);
        }
        matrix.apply(weights[families[first]]).apply(end - first, gathered, times, product);
        for (int term = first; term < end; term++) {
          Vectors.addScaled(
              Math.min(points, times.to()) - times.from(),
              scale,
              product,
              (term - first) * points + times.from(),
              out.apply(term),
              times.from());
        }
      }
    }
    pool.give(gathered);
    pool.give(product);
  }
}

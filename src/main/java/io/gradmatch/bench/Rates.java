package io.gradmatch.bench;

import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.FloatPrecision;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** The rate of a block's factorisation beside that of dgemm, on one core, taken in turns. */
final class Rates {
  private static final int ROUNDS = 9;
  private static final int LARGE = 600;

  private Rates() {}

  static Map<String, Double> measure() {
    SampleBlock block = new SampleBlock();
    double[] a = new SplittableRandom(1).doubles((long) LARGE * LARGE).toArray();
    double[] c = new double[a.length];
    double dgemm = 0;
    double factor = 0;
    double single = 0;
    // The best of several rounds is what the core can do; the others met a neighbour's load.
    for (int round = 0; round < ROUNDS; round++) {
      dgemm =
          Math.max(
              dgemm,
              rate(
                  2.0 * LARGE * LARGE * LARGE,
                  () -> Dense.timesTransposed(LARGE, LARGE, LARGE, 1, a, a, 0, c)));
      factor = Math.max(factor, rate(block.flops(), () -> block.factor(FloatPrecision.DOUBLE)));
      single = Math.max(single, rate(block.flops(), () -> block.factor(FloatPrecision.SINGLE)));
    }
    return new TreeMap<>(
        Map.of(
            "dgemm_gflops",
            dgemm,
            "factorisation_gflops",
            factor,
            "single_precision_gflops",
            single,
            "share_of_dgemm",
            factor / dgemm));
  }

  private static double rate(double flops, Runnable work) {
    int repeats = 5;
    long start = System.nanoTime();
    IntStream.range(0, repeats).forEach(repeat -> work.run());
    return repeats * flops / (System.nanoTime() - start);
  }
}

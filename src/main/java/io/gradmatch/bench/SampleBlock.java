package io.gradmatch.bench;

import io.gradmatch.linalg.FloatPrecision;
import io.gradmatch.linalg.TileCholesky;
import io.gradmatch.linalg.TilePattern;
import java.util.BitSet;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * A matrix shaped like a Lorenz-96 block's Hessian: 268 states, 63 grid points, three tiles of
 * band.
 */
public final class SampleBlock {
  private static final int STATES = 268;
  private static final int POINTS = 63;
  private static final int BAND = 3;

  private final TilePattern pattern;
  private final double[] coupling =
      new SplittableRandom(1).doubles((long) POINTS * POINTS, -1, 1).toArray();

  public SampleBlock() {
    BitSet[] later = new BitSet[STATES];
    for (int state = 0; state < STATES; state++) {
      later[state] = new BitSet();
      later[state].set(state + 1, Math.min(STATES, state + 1 + BAND));
    }
    pattern = new TilePattern(IntStream.generate(() -> POINTS).limit(STATES).toArray(), later);
  }

  /** Only the arithmetic that any Cholesky factorisation of this band needs. */
  double flops() {
    return pattern.flops();
  }

  /** Factors it, and then does what else is asked. */
  public void factor(FloatPrecision precision, Consumer<TileCholesky> then) {
    try (TileCholesky factor = new TileCholesky(pattern, precision)) {
      boolean definite =
          factor.factor(
              (row, column, tile) -> {
                for (int i = 0; i < POINTS; i++) {
                  tile.set(i, coupling, i * POINTS);
                  tile.add(i, i, row == column ? 100 : 0);
                }
              },
              0);
      if (!definite) {
        throw new IllegalStateException("the sample block is not positive definite");
      }
      then.accept(factor);
    }
  }

  void factor(FloatPrecision precision) {
    factor(precision, done -> {});
  }

  public int rows() {
    return pattern.rows();
  }
}

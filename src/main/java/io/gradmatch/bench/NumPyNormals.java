package io.gradmatch.bench;

import java.math.BigInteger;

/**
 * The numbers of NumPy's {@code default_rng(seed).normal()}: PCG64 behind a SeedSequence, and a
 * ziggurat of 256 layers. The expected figures of small systems were measured on that noise, and an
 * RMSE over 20 other data sets would differ by more than their margin.
 */
final class NumPyNormals {
  private static final BigInteger MULTIPLIER =
      new BigInteger("2360ED051FC65DA44385DF649FCCF645", 16);
  private static final BigInteger MASK = BigInteger.ONE.shiftLeft(128).subtract(BigInteger.ONE);
  private static final int LAYERS = 256;
  private static final double TAIL = 3.654152885361009;
  private static final double AREA = 0.00492867323399;

  /** The right edge of each layer, from the top one, which is layer 1; layer 0 is the base. */
  private final double[] edges = new double[LAYERS];

  private final BigInteger increment;
  private BigInteger state;
  private int hash = 0x43b0d7e5;

  NumPyNormals(int seed) {
    int[] pool = {scramble(seed), scramble(0), scramble(0), scramble(0)};
    for (int from = 0; from < pool.length; from++) {
      for (int to = 0; to < pool.length; to++) {
        pool[to] =
            from == to ? pool[to] : fold(0xca01f9dd * pool[to] - 0x4973f715 * scramble(pool[from]));
      }
    }
    BigInteger[] words = new BigInteger[8];
    for (int i = 0, factor = 0x8b51f9dd; i < words.length; i++, factor *= 0x58f38ded) {
      words[i] =
          BigInteger.valueOf(
              Integer.toUnsignedLong(fold((pool[i % 4] ^ factor) * (factor * 0x58f38ded))));
    }
    increment = wide(words, 4).shiftLeft(1).setBit(0).and(MASK);
    state = increment.add(wide(words, 0));
    next();
    edges[LAYERS - 1] = TAIL;
    edges[0] = AREA / density(TAIL);
    for (int layer = LAYERS - 2; layer > 0; layer--) {
      edges[layer] = Math.sqrt(-2 * Math.log(AREA / edges[layer + 1] + density(edges[layer + 1])));
    }
  }

  private int scramble(int value) {
    int mixed = value ^ hash;
    hash *= 0x931e8875;
    return fold(mixed * hash);
  }

  private static int fold(int value) {
    return value ^ (value >>> 16);
  }

  /** Two little-endian 64-bit words, the first of them the higher. */
  private static BigInteger wide(BigInteger[] words, int from) {
    return words[from + 1]
        .shiftLeft(96)
        .or(words[from].shiftLeft(64))
        .or(words[from + 3].shiftLeft(32))
        .or(words[from + 2]);
  }

  private static double density(double x) {
    return Math.exp(-x * x / 2);
  }

  private long next() {
    state = state.multiply(MULTIPLIER).add(increment).and(MASK);
    long high = state.shiftRight(64).longValue();
    return Long.rotateRight(high ^ state.longValue(), (int) (high >>> 58));
  }

  private double uniform() {
    return (next() >>> 11) * 0x1p-53;
  }

  double normal() {
    while (true) {
      long bits = next();
      int layer = (int) (bits & 0xff);
      long size = (bits >>> 9) & ((1L << 52) - 1);
      double x = size * 0x1p-52 * edges[layer];
      double inner = layer == 0 ? TAIL : layer == 1 ? 0 : edges[layer - 1];
      if (x >= inner && layer == 0) {
        return ((size >>> 8 & 1) == 1 ? -1 : 1) * tail();
      }
      if (x < inner
          || (density(inner) - density(edges[layer])) * uniform() + density(edges[layer])
              < density(x)) {
        return (bits >>> 8 & 1) == 1 ? -x : x;
      }
    }
  }

  private double tail() {
    while (true) {
      double beyond = -Math.log1p(-uniform()) / TAIL;
      if (-2 * Math.log1p(-uniform()) > beyond * beyond) {
        return TAIL + beyond;
      }
    }
  }
}

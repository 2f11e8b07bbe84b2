package io.gradmatch.inference.plan;

/**
 * How a large system's grid and blocks are chosen. A checkpoint stores neither, so each of its
 * formats keeps the rule that it was written with.
 */
public enum GridRule {
  /** Two steps between all sampling times. */
  TWO_STEPS,
  /** Dense sampling is thinned first. */
  THINNED,
  /** Also, sampling that resolves the length scale gets no points between its times. */
  BY_LENGTH_SCALE,
  /** Also, the blocks of a large lattice are twice as large. */
  LARGE_ITERATED_BLOCKS;

  public boolean includes(GridRule earlier) {
    return compareTo(earlier) >= 0;
  }

  /** That of a format of checkpoints, counted from 1. A later one is refused when it is read. */
  public static GridRule ofFormat(int format) {
    return values()[Math.max(1, Math.min(format, values().length)) - 1];
  }
}

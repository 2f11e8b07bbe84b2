package io.gradmatch.spark;

import java.io.Serializable;
import java.util.Arrays;
import java.util.Iterator;
import java.util.SortedMap;
import java.util.TreeMap;

/** Rows that one partition owns and another one sees. */
final class Boundary implements Serializable {
  static final Boundary NONE = new Boundary(new long[0], new double[0][]);

  private static final long serialVersionUID = 1L;

  /** Rising. */
  private final long[] keys;

  private final double[][] rows;

  Boundary(long[] keys, double[][] rows) {
    this.keys = keys;
    this.rows = rows;
  }

  static Boundary join(Iterator<Boundary> parts) {
    SortedMap<Long, double[]> all = new TreeMap<>();
    parts.forEachRemaining(
        part -> {
          for (int i = 0; i < part.keys.length; i++) {
            all.put(part.keys[i], part.rows[i]);
          }
        });
    return new Boundary(
        all.keySet().stream().mapToLong(Long::longValue).toArray(),
        all.values().toArray(double[][]::new));
  }

  /** Names a variable among those of all experiments. */
  static long key(int experiment, int variable) {
    return (long) experiment << 32 | variable;
  }

  /** Empty before the first update. */
  double[] row(long key) {
    return keys.length == 0 ? new double[0] : rows[Arrays.binarySearch(keys, key)];
  }

  long bytes() {
    return PartitionResult.bytes(rows) + 8L * keys.length;
  }
}

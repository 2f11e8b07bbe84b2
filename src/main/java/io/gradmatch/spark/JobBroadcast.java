package io.gradmatch.spark;

import java.io.Serializable;
import java.util.Arrays;
import java.util.SortedMap;

/** What the driver broadcasts for a job: the work with the estimate of θ, and the boundary. */
final class JobBroadcast implements Serializable {
  private static final long serialVersionUID = 1L;

  private final Serialized<?> work;

  /** Rising. */
  private final long[] keys;

  private final double[][] rows;

  JobBroadcast(Serialized<?> work, SortedMap<Long, double[]> boundary) {
    this.work = work;
    keys = boundary.keySet().stream().mapToLong(Long::longValue).toArray();
    rows = boundary.values().toArray(double[][]::new);
  }

  /** Names a variable among those of all experiments. */
  static long key(int experiment, int variable) {
    return (long) experiment << 32 | variable;
  }

  <T> T work(Class<T> kind) {
    return kind.cast(work.open());
  }

  /** Empty before the first update. */
  double[] row(long key) {
    return keys.length == 0 ? new double[0] : rows[Arrays.binarySearch(keys, key)];
  }

  long bytes() {
    return work.size() + PartitionResult.bytes(rows) + 8L * keys.length;
  }
}

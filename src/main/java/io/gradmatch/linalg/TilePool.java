package io.gradmatch.linalg;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;

/** Scratch tiles that one thread uses again from block to block. Their content is arbitrary. */
public final class TilePool {
  private static final ThreadLocal<TilePool> POOLS = ThreadLocal.withInitial(TilePool::new);

  /** Beyond this many doubles at rest, tiles of sizes that are no longer asked for are dropped. */
  private static final long KEPT = 16_000_000;

  private final Map<Integer, Deque<double[]>> free = new HashMap<>();
  private long resting;

  private TilePool() {}

  public static TilePool ofThisThread() {
    return POOLS.get();
  }

  public double[] take(int length) {
    Deque<double[]> tiles = free.get(length);
    if (tiles == null || tiles.isEmpty()) {
      if (resting > KEPT) {
        free.clear();
        resting = 0;
      }
      return new double[length];
    }
    resting -= length;
    return tiles.pop();
  }

  public void give(double[] tile) {
    free.computeIfAbsent(tile.length, length -> new ArrayDeque<>()).push(tile);
    resting += tile.length;
  }
}

package io.gradmatch.support;

import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.ForkJoinTask;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/** A run that has a pool of threads to itself is stopped by shutting that pool down. */
public final class Cancellation {
  /** What ends the work that each pool's threads wait for. */
  private static final Map<Runnable, ForkJoinPool> WAITING = new ConcurrentHashMap<>();

  private Cancellation() {}

  /** Long work calls this between its steps. */
  public static void check() {
    ForkJoinPool pool = ForkJoinTask.getPool();
    if (pool != null && pool.isShutdown()) {
      throw new RunFailedException("the run was stopped.");
    }
  }

  /** Waits for work that goes on elsewhere, and that {@code cancel} ends. */
  public static <T> T during(Supplier<T> work, Runnable cancel) {
    check();
    Optional.ofNullable(ForkJoinTask.getPool()).ifPresent(pool -> WAITING.put(cancel, pool));
    try {
      return work.get();
    } finally {
      WAITING.remove(cancel);
    }
  }

  /** Stops a run, and waits a while for it to end. */
  public static void stop(ForkJoinPool pool) throws InterruptedException {
    pool.shutdown();
    // Work that was about to be submitted escapes one round.
    for (int round = 0;
        round < 300 && !pool.awaitTermination(100, TimeUnit.MILLISECONDS);
        round++) {
      WAITING.forEach(
          (cancel, owner) -> {
            if (owner == pool) {
              cancel.run();
            }
          });
    }
  }
}

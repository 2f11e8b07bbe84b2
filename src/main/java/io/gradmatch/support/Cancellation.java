package io.gradmatch.support;

import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.ForkJoinTask;

/** A run that has a pool of threads to itself is stopped by shutting that pool down. */
public final class Cancellation {
  private Cancellation() {}

  /** Long work calls this between its steps. */
  public static void check() {
    ForkJoinPool pool = ForkJoinTask.getPool();
    if (pool != null && pool.isShutdown()) {
      throw new RunFailedException("the run was stopped.");
    }
  }
}

package io.gradmatch.spark;

import java.util.concurrent.atomic.AtomicLong;

/** The bytes that sweeps send through the driver. */
public final class Traffic {
  private final AtomicLong broadcast = new AtomicLong();
  private final AtomicLong collected = new AtomicLong();

  void broadcast(long bytes) {
    broadcast.addAndGet(bytes);
  }

  void collected(long bytes) {
    collected.addAndGet(bytes);
  }

  public long broadcastBytes() {
    return broadcast.get();
  }

  public long collectedBytes() {
    return collected.get();
  }
}

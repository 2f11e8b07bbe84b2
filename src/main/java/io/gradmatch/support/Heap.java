package io.gradmatch.support;

import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryType;
import java.util.stream.Stream;

/** How much of the heap this JVM has needed. */
public final class Heap {
  private Heap() {}

  /** The peak outside the nursery, which fills with garbage to whatever size it is given. */
  public static long peak() {
    return lasting().mapToLong(pool -> pool.getPeakUsage().getUsed()).sum();
  }

  public static void resetPeak() {
    System.gc();
    lasting().forEach(MemoryPoolMXBean::resetPeakUsage);
  }

  private static Stream<MemoryPoolMXBean> lasting() {
    return ManagementFactory.getMemoryPoolMXBeans().stream()
        .filter(pool -> pool.getType() == MemoryType.HEAP && !pool.getName().contains("Eden"));
  }
}

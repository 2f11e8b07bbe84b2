package io.gradmatch.storage;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;

/** Names the holder of a lease as MACHINE-PROCESS-JVM-COUNT, so that its death can be seen. */
final class LeaseHolder {
  private static final String MACHINE = machine();
  private static final String JVM = MACHINE + "-" + ProcessHandle.current().pid() + "-" + random();
  private static final AtomicInteger COUNT = new AtomicInteger();

  private LeaseHolder() {}

  static String next() {
    return JVM + "-" + COUNT.incrementAndGet();
  }

  static boolean isThisJvm(String holder) {
    return holder.startsWith(JVM + "-");
  }

  /** Whether it was a process of this machine, and is gone. */
  static boolean hasEnded(String holder) {
    return holder.matches(MACHINE + "-\\d{1,10}-.*")
        && ProcessHandle.of(Long.parseLong(holder.split("-", -1)[1])).isEmpty();
  }

  /** The same for all processes that see each other's ids. Only Linux tells that. */
  private static String machine() {
    try {
      String boot = Files.readString(Path.of("/proc/sys/kernel/random/boot_id"));
      return Integer.toHexString(
          (boot + Files.readSymbolicLink(Path.of("/proc/self/ns/pid"))).hashCode());
    } catch (IOException unknown) {
      return random();
    }
  }

  private static String random() {
    return Long.toHexString(ThreadLocalRandom.current().nextLong());
  }
}

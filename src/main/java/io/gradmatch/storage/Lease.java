package io.gradmatch.storage;

import io.gradmatch.support.BadInputException;
import io.gradmatch.support.RunFailedException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;

/**
 * One run's sole right to write a folder. Not every storage has an atomic create, and none but a
 * local disk drops the lock of a killed process. So a run writes an empty file with a name of its
 * own, and holds the lease if it then sees no other. It touches the file as long as it lives.
 */
final class Lease {
  private static final Duration RENEWAL = Duration.ofSeconds(2);

  /** A holder that is watched for this long and does not touch its file counts as dead. */
  private static final Duration EXPIRY = Duration.ofSeconds(20);

  /** A file of this age is not watched at all. The margin is for clocks that differ. */
  private static final Duration LONG_EXPIRED = Duration.ofMinutes(15);

  private static final Set<Lease> HELD = ConcurrentHashMap.newKeySet();

  private final Location folder;
  private final String holder = LeaseHolder.next();
  private final Location file;
  private final Thread renewal = new Thread(this::keep, "gradmatch-lease");

  private Lease(Location folder, String prefix) {
    this.folder = folder;
    file = folder.child(prefix + holder);
  }

  /** Takes the lease whose files in a folder begin with a prefix, or refuses. */
  static Lease take(Location folder, String prefix) {
    while (true) {
      requireFree(folder, prefix);
      Lease lease = new Lease(folder, prefix);
      HELD.add(lease);
      boolean alone = false;
      try {
        lease.touch();
        alone = files(folder, prefix).stream().allMatch(lease::owns);
      } finally {
        if (!alone) {
          lease.release();
        }
      }
      if (alone) {
        lease.renewal.setDaemon(true);
        lease.renewal.start();
        return lease;
      }
      // Two runs came at once, and both may have stepped back.
      pause(Duration.ofMillis(ThreadLocalRandom.current().nextLong(1000)));
    }
  }

  /** Refuses a folder that a live run holds, and clears away the files of dead ones. */
  static void requireFree(Location folder, String prefix) {
    for (Location other : files(folder, prefix)) {
      if (isLive(other, other.name().substring(prefix.length()))) {
        throw new BadInputException(
            "another run is writing to " + folder + ". Wait for its end, or choose another --out.");
      }
      other.delete();
    }
  }

  private static List<Location> files(Location folder, String prefix) {
    return folder.children().stream().filter(file -> file.name().startsWith(prefix)).toList();
  }

  private static boolean isLive(Location file, String holder) {
    Optional<Instant> first = file.modified();
    if (first.isEmpty() || first.get().plus(LONG_EXPIRED).isBefore(Instant.now())) {
      return false;
    }
    for (Instant end = Instant.now().plus(EXPIRY); Instant.now().isBefore(end); ) {
      if (LeaseHolder.hasEnded(holder)
          || (LeaseHolder.isThisJvm(holder)
              && HELD.stream().noneMatch(lease -> lease.owns(file)))) {
        return false;
      }
      pause(RENEWAL.dividedBy(4));
      Optional<Instant> latest = file.modified();
      if (!latest.equals(first)) {
        return latest.isPresent();
      }
    }
    return false;
  }

  private static void pause(Duration time) {
    LockSupport.parkNanos(time.toNanos());
    if (Thread.currentThread().isInterrupted()) {
      throw new RunFailedException("the run was stopped while it waited for its result folder.");
    }
  }

  /** For a JVM that is shutting down, so that the next run need not wait. */
  static void releaseAll() {
    HELD.forEach(Lease::release);
  }

  /** Differs from that of every other lease. */
  String holder() {
    return holder;
  }

  private boolean owns(Location other) {
    return other.name().endsWith(holder);
  }

  private void touch() {
    file.write(out -> {});
  }

  private void keep() {
    while (HELD.contains(this)) {
      LockSupport.parkNanos(RENEWAL.toNanos());
      renew();
    }
  }

  private synchronized void renew() {
    tolerantly(
        () -> {
          if (HELD.contains(this) && file.exists()) {
            touch();
          }
        });
  }

  /** Fails if this run stood still for so long that another took its place. */
  synchronized void requireHeld() {
    if (!HELD.contains(this) || !file.exists()) {
      throw new RunFailedException(
          "another run took over "
              + folder
              + ", or the folder was deleted, so this run wrote no result. Run it again with"
              + " another --out.");
    }
    touch();
  }

  synchronized void release() {
    if (HELD.remove(this)) {
      LockSupport.unpark(renewal);
      tolerantly(file::delete);
    }
  }

  private static void tolerantly(Runnable upkeep) {
    try {
      upkeep.run();
    } catch (RunFailedException passing) {
      // The file then only expires. If the storage stays down, the run's own writes say so.
    }
  }
}

package io.gradmatch.storage;

import io.gradmatch.support.BadInputException;
import io.gradmatch.support.RunFailedException;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;

/**
 * A folder whose files are replaced as a set. The marker is moved in last and out first, so a
 * folder that has it is complete. New files are staged beside the old ones, and the old ones stay
 * whole in {@code .previous} until the new marker is there: not even S3, where a move is a copy,
 * can lose them.
 */
public final class OutputFolder {
  private static final String STAGING = ".staging";
  private static final String PREVIOUS = ".previous";

  /** Held while files are swapped, so that Ctrl-C waits for the end of it. */
  private static final Object SWAP = new Object();

  private static final AtomicBoolean STOPPING = new AtomicBoolean();

  private final Location folder;
  private final String marker;
  private final List<String> names;

  /**
   * A folder, which is not touched yet.
   *
   * @param names all files that a set can have, beside the marker; others are left alone
   */
  public OutputFolder(Location folder, String marker, List<String> names) {
    this.folder = folder;
    this.marker = marker;
    this.names = names;
  }

  /**
   * For a JVM that is shutting down: waits for a swap that is under way, and lets no other begin.
   */
  public static void stopAll() {
    synchronized (SWAP) {
      STOPPING.set(true);
    }
  }

  public Location location() {
    return folder;
  }

  /** Refuses a folder that must not be replaced. */
  public void requireFree() {
    recover();
    if (folder.child(marker).exists()) {
      throw new BadInputException(
          folder
              + " already holds a result. Add --overwrite to replace it, or choose another --out.");
    }
    names.stream()
        .filter(name -> folder.child(name).exists())
        .findFirst()
        .ifPresent(
            name -> {
              throw new BadInputException(
                  folder.child(name)
                      + " is in the way. Add --overwrite to replace it, or choose another --out.");
            });
  }

  public void requireFolder() {
    if (folder.exists() && !folder.isFolder()) {
      throw new BadInputException(
          "--out " + folder + " is a file. Give a folder, which need not exist yet.");
    }
  }

  /** Starts a new set, and so finds out early if the folder cannot be written. */
  public void begin() {
    recover();
    abandon();
    staged(".probe").write(out -> out.write(0));
  }

  /** Where a file of the new set is written. */
  public Location staged(String name) {
    return folder.child(STAGING).child(name);
  }

  public void abandon() {
    folder.child(STAGING).delete();
  }

  public void commit() {
    synchronized (SWAP) {
      if (STOPPING.get()) {
        throw new RunFailedException("the run was stopped before its result was complete.");
      }
      Location previous = folder.child(PREVIOUS);
      try {
        if (folder.child(marker).exists()) {
          copySet(folder, previous);
        }
        deleteSet();
        all()
            .filter(name -> staged(name).exists())
            .forEach(name -> staged(name).moveTo(folder.child(name)));
      } catch (RunFailedException failure) {
        try {
          recover();
        } catch (RunFailedException again) {
          throw new RunFailedException(
              failure.getMessage()
                  + " An earlier result, if there was one, is whole in "
                  + folder
                  + " or in "
                  + previous
                  + ".",
              again);
        }
        throw failure;
      }
      previous.delete();
      abandon();
    }
  }

  /** Puts back the old set after a swap that was cut off. */
  private void recover() {
    Location previous = folder.child(PREVIOUS);
    if (previous.exists()) {
      if (!folder.child(marker).exists() && previous.child(marker).exists()) {
        abandon();
        deleteSet();
        copySet(previous, folder);
      }
      previous.child(marker).delete();
      previous.delete();
    }
  }

  private Stream<String> all() {
    return Stream.concat(names.stream(), Stream.of(marker));
  }

  private void deleteSet() {
    folder.child(marker).delete();
    names.forEach(name -> folder.child(name).delete());
  }

  private void copySet(Location from, Location to) {
    names.stream()
        .filter(name -> from.child(name).exists())
        .forEach(name -> copy(from.child(name), to.child(name)));
    copy(from.child(marker), to.child("." + marker));
    to.child("." + marker).moveTo(to.child(marker));
  }

  private static void copy(Location from, Location to) {
    if (from.isFolder()) {
      from.children().forEach(child -> copy(child, to.child(child.name())));
    } else {
      to.write(out -> from.read(in -> in.transferTo(out)));
    }
  }
}

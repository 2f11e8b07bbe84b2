package io.gradmatch.storage;

import static java.util.Objects.requireNonNull;

import io.gradmatch.support.BadInputException;
import io.gradmatch.support.RunFailedException;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A folder whose files are replaced as a set. The marker is moved in last and out first, so a
 * folder that has it is complete. New files are staged beside the old ones, and a copy of the old
 * ones stays whole until the new marker is there: not even S3, where a move is a copy, can lose
 * them. A file that gradmatch did not write, or that the command reads, is never touched. One run
 * at a time writes the set, under a {@link Lease}.
 */
public final class OutputFolder {
  /** Held while files are swapped, so that Ctrl-C waits for the end of it. */
  private static final Object SWAP = new Object();

  private static final AtomicBoolean STOPPING = new AtomicBoolean();

  private final Location folder;
  private final FileSet set;
  private final List<Location> inputs;
  private final Location previous;
  private final String leasePrefix;
  private final String stagingPrefix;
  private @Nullable Lease lease;
  private boolean mustBeFree;

  /**
   * A folder, which is not touched yet.
   *
   * @param inputs the files, folders and globs that the command reads
   */
  public OutputFolder(Location folder, FileSet set, List<Location> inputs) {
    this.folder = folder;
    this.set = set;
    this.inputs = inputs;
    leasePrefix = set.manifest() + ".lease-";
    stagingPrefix = set.manifest() + ".staging";
    previous = folder.child(set.manifest() + ".previous");
  }

  /**
   * For a JVM that is shutting down: waits for a swap that is under way, and lets no other begin.
   */
  public static void stopAll() {
    synchronized (SWAP) {
      STOPPING.set(true);
      Lease.releaseAll();
    }
  }

  public Location location() {
    return folder;
  }

  /**
   * Refuses a folder that another run is writing, or in which these files, or the marker, would
   * replace a file of the user's. Unless it may overwrite, it also refuses one that holds an
   * earlier result, or a part of one: now, and at each later step.
   */
  public OutputFolder requireWritable(List<String> written, boolean overwrite) {
    if (folder.exists() && !folder.isFolder()) {
      throw new BadInputException(
          "--out " + folder + " is a file. Give a folder, which need not exist yet.");
    }
    Lease.requireFree(folder, leasePrefix);
    if (previous.exists()) {
      begin();
      abandon();
    }
    List<String> old = replaceable();
    requireReplaceable(written, old);
    mustBeFree = !overwrite;
    requireAllowed(old);
    return this;
  }

  private void requireReplaceable(List<String> written, List<String> replaceable) {
    for (String name : set.present(folder)) {
      if ((written.contains(name) || name.equals(set.marker())) && !replaceable.contains(name)) {
        throw new BadInputException(
            folder.child(name)
                + (isInput(name)
                    ? " is an input of this command"
                    : " was not written by gradmatch, or was changed since")
                + ", and the result has a file of that name. Move it, or choose another --out.");
      }
    }
  }

  private void requireAllowed(List<String> old) {
    if (mustBeFree && !old.isEmpty()) {
      throw new BadInputException(
          folder
              + " already holds a result. Add --overwrite to replace it, or choose another --out.");
    }
  }

  private List<String> replaceable() {
    return set.owned(folder).stream().filter(name -> !isInput(name)).toList();
  }

  private boolean isInput(String name) {
    String entry = folder.child(name).identity() + "/";
    return inputs.stream()
        .flatMap(input -> input.matches().stream())
        .map(input -> input.identity() + "/")
        .anyMatch(input -> input.startsWith(entry) || entry.startsWith(input));
  }

  /**
   * Starts a new set, and so finds out early if the folder cannot be written. The folder is this
   * run's until {@link #commit} or {@link #abandon}.
   */
  public void begin() {
    lease = Lease.take(folder, leasePrefix);
    try {
      folder.children().stream()
          .filter(left -> left.name().startsWith(stagingPrefix))
          .forEach(Location::delete);
      recover();
      // Another run may have ended since the first look.
      requireAllowed(replaceable());
    } catch (RuntimeException refused) {
      abandon();
      throw refused;
    }
  }

  /** Each run has its own, so that one that has lost its lease cannot spoil another's files. */
  private Location staging() {
    return folder.child(stagingPrefix + "-" + requireNonNull(lease).holder());
  }

  /** Where a file of the new set is written. */
  public Location staged(String name) {
    return staging().child(name);
  }

  /**
   * Publishes the files that some work writes into the folder that it is given, or none if it
   * fails.
   */
  public <T> T write(Function<Location, T> work) {
    begin();
    try {
      T result = work.apply(staging());
      commit();
      return result;
    } finally {
      abandon();
    }
  }

  /** Drops what is staged, if anything is, and frees the folder. */
  public void abandon() {
    Lease held = lease;
    if (held != null) {
      try {
        staging().delete();
      } finally {
        lease = null;
        held.release();
      }
    }
  }

  public void commit() {
    synchronized (SWAP) {
      if (STOPPING.get()) {
        throw new RunFailedException("the run was stopped before its result was complete.");
      }
      requireNonNull(lease).requireHeld();
      List<String> old = replaceable();
      requireAllowed(old);
      // A file may have appeared while the run went on.
      requireReplaceable(set.present(staging()), old);
      try {
        keepCopy(old);
        swap(old);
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
      dropCopy();
      abandon();
    }
  }

  private void keepCopy(List<String> old) {
    if (!old.contains(set.marker())) {
      return;
    }
    if (!folder.child(set.manifest()).exists()) {
      // Half a set cannot be told by its content, and a crash may leave one.
      set.describe(folder, old, staged(".adopted"));
      staged(".adopted").moveTo(folder.child(set.manifest()));
    }
    for (String name : old) {
      copy(folder.child(name), previous.child(name.equals(set.marker()) ? ".marker" : name));
    }
    previous.child(".marker").moveTo(previous.child(set.marker()));
  }

  /** Deletes the old files, and moves the staged ones in. The manifest covers them at each step. */
  private void swap(List<String> old) {
    List<String> names = set.present(staging());
    set.describe(staging(), names, staged(set.manifest()));
    for (int i = old.size() - 1; i >= 0; i--) {
      discard(old.get(i));
    }
    folder.child(set.manifest()).delete();
    staged(set.manifest()).moveTo(folder.child(set.manifest()));
    names.forEach(name -> staged(name).moveTo(folder.child(name)));
  }

  /** A folder of parts is moved away first, since half of one would no longer be known as ours. */
  private void discard(String name) {
    if (folder.child(name).isFolder()) {
      folder.child(name).moveTo(staged(".discarded-" + name));
    } else {
      folder.child(name).delete();
    }
  }

  /** Puts back the old set after a swap that was cut off. */
  private void recover() {
    if (!previous.exists()) {
      return;
    }
    if (!folder.child(set.marker()).exists() && previous.child(set.marker()).exists()) {
      staging().delete();
      List<String> old = set.owned(folder);
      set.present(previous).stream()
          .filter(name -> old.contains(name) || !folder.child(name).exists())
          .forEach(name -> copy(previous.child(name), staged(name)));
      swap(old.stream().filter(name -> staged(name).exists() || !isInput(name)).toList());
      staging().delete();
    }
    dropCopy();
  }

  private void dropCopy() {
    previous.child(set.marker()).delete();
    previous.delete();
    if (!set.keepsManifest() && folder.child(set.marker()).exists()) {
      folder.child(set.manifest()).delete();
    }
  }

  private static void copy(Location from, Location to) {
    if (from.isFolder()) {
      from.children().forEach(child -> copy(child, to.child(child.name())));
    } else {
      to.write(out -> from.read(in -> in.transferTo(out)));
    }
  }
}

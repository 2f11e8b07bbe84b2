package io.gradmatch.bench;

import io.gradmatch.storage.Location;
import org.jspecify.annotations.Nullable;

/**
 * A file that grows as a run goes on. Each version appears whole under a name of its own before the
 * last one is deleted, so a kill at any moment leaves one.
 */
final class PartialResult {
  private final Location folder;
  private @Nullable Location latest;

  PartialResult(Location folder) {
    this.folder = folder;
  }

  void replace(String name, Location.Content content) {
    Location hidden = folder.child("." + name);
    hidden.write(content);
    hidden.moveTo(folder.child(name));
    delete();
    latest = folder.child(name);
  }

  void delete() {
    if (latest != null) {
      latest.delete();
    }
  }
}

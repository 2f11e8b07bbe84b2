package io.gradmatch.run;

import io.gradmatch.storage.Location;
import io.gradmatch.support.Parallel;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import java.util.stream.IntStream;

/**
 * The files of a Parquet folder. Each attempt of a task writes a hidden one, and the driver picks.
 */
final class ParquetParts {
  private static final String ATTEMPT = ".attempt-";

  private ParquetParts() {}

  static String attempt() {
    return ATTEMPT + UUID.randomUUID();
  }

  static String name(int part) {
    return String.format(Locale.ROOT, "part-%05d.parquet", part);
  }

  static void publish(Location folder, List<String> attempts) {
    Parallel.map(
        IntStream.range(0, attempts.size()).boxed().toList(),
        part -> {
          folder.child(attempts.get(part)).moveTo(folder.child(name(part)));
          return part;
        });
    folder.children().stream()
        .filter(child -> child.name().startsWith(ATTEMPT))
        .forEach(Location::delete);
  }
}

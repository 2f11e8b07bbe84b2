package io.gradmatch.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Optional;

/** Text files that lie in the jar beside a class. */
public final class Resources {
  private Resources() {}

  public static Optional<String> find(Class<?> neighbour, String name) {
    try (InputStream in = neighbour.getResourceAsStream(name)) {
      return in == null ? Optional.empty() : Optional.of(new String(in.readAllBytes(), UTF_8));
    } catch (IOException unreadable) {
      throw new UncheckedIOException(unreadable);
    }
  }

  public static String text(Class<?> neighbour, String name) {
    return find(neighbour, name)
        .orElseThrow(() -> new IllegalStateException("the jar lacks " + name));
  }
}

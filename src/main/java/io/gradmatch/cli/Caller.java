package io.gradmatch.cli;

import io.gradmatch.Gradmatch;
import io.gradmatch.Observations;
import io.gradmatch.support.BadInputException;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * What a program hands to a command in place of files. Each part may be null.
 *
 * @param gradmatch stays open after the command
 * @param modelText the command's model path then only names it
 */
public record Caller(
    @Nullable Gradmatch gradmatch, @Nullable String modelText, @Nullable Observations data) {
  static final Caller NONE = new Caller(null, null, null);

  <T> T using(Function<Gradmatch, T> work) {
    if (gradmatch != null) {
      return work.apply(gradmatch);
    }
    try (Gradmatch own = Gradmatch.create()) {
      return work.apply(own);
    }
  }

  /** Null if there are none. */
  @Nullable Observations observations(List<String> paths) {
    return paths.isEmpty() ? data : Observations.ofFiles(paths.toArray(String[]::new));
  }

  Observations required(List<String> paths) {
    return Optional.ofNullable(observations(paths))
        .orElseThrow(() -> new BadInputException("there is no DATA. Give a data file."));
  }
}

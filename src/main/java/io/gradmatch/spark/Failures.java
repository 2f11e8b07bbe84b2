package io.gradmatch.spark;

import io.gradmatch.support.BadInputException;
import io.gradmatch.support.RunFailedException;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Turns what Spark throws into one message. */
final class Failures {
  private Failures() {}

  /**
   * Our own exception from a task, as it was thrown; else a short account of Spark's.
   *
   * @param memorySetting that gives the tasks their heap
   */
  static RuntimeException explain(String phase, Throwable failure, String memorySetting) {
    List<Throwable> chain =
        Stream.iterate(failure, Objects::nonNull, Throwable::getCause).limit(20).toList();
    for (Throwable cause : chain) {
      if (cause instanceof BadInputException || cause instanceof RunFailedException) {
        return (RuntimeException) cause;
      }
    }
    String all = chain.stream().map(Throwable::toString).collect(Collectors.joining("\n"));
    String detail =
        chain.stream()
            .map(Throwable::getMessage)
            .filter(Objects::nonNull)
            .reduce((outer, inner) -> inner)
            .orElse(failure.toString())
            .lines()
            .findFirst()
            .orElse("");
    boolean inTask = all.contains("Lost task");
    String cure =
        all.contains("spark.kryoserializer.buffer.max")
            ? "Raise spark.kryoserializer.buffer.max, or use more --partitions."
            : all.contains("OutOfMemoryError")
                ? "Memory ran out: raise " + (inTask ? memorySetting : "spark.driver.memory") + "."
                : all.contains("is not registered")
                    ? "Add " + Registrator.class.getName() + " to spark.kryo.registrator."
                    : "Add --verbose for Spark's own log.";
    return new RunFailedException(
        "Spark failed in '" + phase + "': " + detail + " " + cure, failure);
  }
}

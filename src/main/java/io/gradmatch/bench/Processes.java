package io.gradmatch.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.RunFailedException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Runs and times whole processes, the launcher among them, with a scratch folder for their files.
 */
final class Processes implements AutoCloseable {
  /** Runs its arguments, and ends the standard error with their seconds and their CPU seconds. */
  private static final String TIMED = "TIMEFORMAT=$'\\n%R %U %S'; time \"$@\"";

  private static final Path HOME =
      Path.of(System.getProperty("gradmatch.home", ".")).toAbsolutePath();

  private final Path scratch;

  /** What a process took, and what it printed. */
  record Run(double seconds, double cpuSeconds, String output) {
    JsonNode json() {
      return parse(output);
    }
  }

  Processes() {
    try {
      scratch = Files.createTempDirectory("gradmatch-race");
    } catch (IOException problem) {
      throw new RunFailedException(
          "cannot make a temporary folder: " + problem.getMessage(), problem);
    }
  }

  /** A file of the checkout or of the unpacked archive. */
  static Path ofProduct(String path) {
    return HOME.resolve(path);
  }

  static Path launcher() {
    return ofProduct("submit/gradmatch");
  }

  Path scratch(String name) {
    return scratch.resolve(name);
  }

  /** Returns the file's path. */
  String write(String name, String text) {
    at(scratch(name)).write(out -> out.write(text.getBytes(UTF_8)));
    return scratch(name).toString();
  }

  Location location(String name) {
    return at(scratch(name));
  }

  private static Location at(Path path) {
    return new Storage(Map.of()).at(path.toString());
  }

  JsonNode json(String name) {
    return parse(text(name));
  }

  String text(String name) {
    return read(scratch(name));
  }

  private static JsonNode parse(String text) {
    try {
      return new ObjectMapper().readTree(text);
    } catch (IOException unreadable) {
      throw new RunFailedException("cannot read a score: " + unreadable.getMessage(), unreadable);
    }
  }

  private static String read(Path file) {
    return at(file).read(in -> new String(in.readAllBytes(), UTF_8));
  }

  boolean succeeds(Object... words) {
    return status(spread(words)) == 0;
  }

  /** Lists among the words are spread out. */
  Run run(Object... words) {
    List<String> command = spread(words);
    int status = status(command);
    String errors = read(scratch("errors")).strip();
    if (status != 0) {
      throw new RunFailedException(String.join(" ", command) + " failed: " + errors);
    }
    double[] times =
        Pattern.compile(" ")
            .splitAsStream(errors.substring(errors.lastIndexOf('\n') + 1).replace(',', '.'))
            .mapToDouble(Double::parseDouble)
            .toArray();
    return new Run(times[0], times[1] + times[2], read(scratch("output")));
  }

  private static List<String> spread(Object... words) {
    return Stream.of(words)
        .flatMap(word -> word instanceof List<?> list ? list.stream() : Stream.of(word))
        .map(Object::toString)
        .toList();
  }

  private int status(List<String> command) {
    ProcessBuilder builder =
        new ProcessBuilder(spread("bash", "-c", TIMED, "bash", command))
            .directory(scratch.toFile())
            .redirectOutput(scratch("output").toFile())
            .redirectError(scratch("errors").toFile());
    builder.environment().put("PYTHONDONTWRITEBYTECODE", "1");
    builder.environment().keySet().removeAll(List.of("SPARK_HOME", "SPARK_SCALA_VERSION"));
    try {
      return builder.start().waitFor();
    } catch (IOException problem) {
      throw new RunFailedException("cannot run bash: " + problem.getMessage(), problem);
    } catch (InterruptedException stopped) {
      Thread.currentThread().interrupt();
      throw new RunFailedException("the race was interrupted", stopped);
    }
  }

  @Override
  public void close() {
    at(scratch).delete();
  }
}

package io.gradmatch.bench;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.RunFailedException;
import io.gradmatch.support.Words;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;

/**
 * Times whole processes in turn: the launcher, and the NumPy reference, on the same case. The
 * reference is no part of gradmatch; without it there is no race.
 */
final class ReferenceTiming {
  private static final String FOLDER = "gradmatch.reference";

  private final Path reference;
  private final Path launcher;
  private final Path scratch;

  private ReferenceTiming(Path reference, Path launcher, Path scratch) {
    this.reference = reference;
    this.launcher = launcher;
    this.scratch = scratch;
  }

  /** Empty where the reference is absent. */
  static Map<String, Double> measure(String name, List<Integer> seeds, Consumer<String> notes) {
    if (!name.matches("[a-z][a-z0-9-]*")) {
      throw new BadInputException(
          Words.quote(name) + " is no case of the reference. Name one such as lorenz96-10000.");
    }
    Path home = Path.of(System.getProperty("gradmatch.home", ".")).toAbsolutePath();
    Path reference = home.resolve(System.getProperty(FOLDER, "../shared/reference"));
    if (!Files.exists(reference.resolve("cases.py"))) {
      notes.accept("Skipped: the NumPy reference is not in " + reference + ".");
      return Map.of();
    }
    try {
      Path scratch = Files.createTempDirectory("gradmatch-race");
      try {
        ReferenceTiming race =
            new ReferenceTiming(reference, home.resolve("submit/gradmatch"), scratch);
        return Score.combine(
            seeds.stream().map(seed -> race.run(name, Integer.toString(seed))).toList());
      } finally {
        new Storage(Map.of()).at(scratch.toString()).delete();
      }
    } catch (IOException problem) {
      throw new RunFailedException(
          "cannot make a temporary folder: " + problem.getMessage(), problem);
    }
  }

  private Map<String, Double> run(String name, String seed) {
    String folder = scratch.resolve("case").toString();
    String result = scratch.resolve("result").toString();
    seconds("python3", "cases.py", name, seed, folder);
    double ours =
        seconds(
            launcher.toString(),
            "--conf",
            "spark.driver.memory=2g",
            "fit",
            folder + "/case.model",
            folder + "/data.csv",
            "--out",
            result,
            "--overwrite",
            "--quiet");
    double theirs =
        name.startsWith("lorenz96-")
            ? seconds(
                "python3", "lorenz96.py", name.substring("lorenz96-".length()), seed, "repaired")
            : seconds(
                "python3",
                "-c",
                "import sys, small; system = small.SYSTEMS[sys.argv[1]];"
                    + " small.by_structured(system, system.simulate(int(sys.argv[2]))[1])",
                name,
                seed);
    Map<String, Double> figures =
        new TreeMap<>(
            Map.of("seconds", ours, "reference_seconds", theirs, "speed_up", theirs / ours));
    seconds("python3", "score.py", folder, result);
    try {
      JsonNode hidden =
          new ObjectMapper().readTree(scratch.resolve("output").toFile()).path("hidden_rmse");
      if (hidden.isNumber()) {
        figures.put("hidden_rmse", hidden.asDouble());
      }
    } catch (IOException unreadable) {
      throw new RunFailedException(
          "cannot read the reference's score: " + unreadable.getMessage(), unreadable);
    }
    return figures;
  }

  private double seconds(String... command) {
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .directory(reference.toFile())
            .redirectOutput(scratch.resolve("output").toFile())
            .redirectError(scratch.resolve("errors").toFile());
    builder.environment().put("PYTHONDONTWRITEBYTECODE", "1");
    builder.environment().remove("SPARK_HOME");
    long start = System.nanoTime();
    try {
      if (builder.start().waitFor() != 0) {
        throw new RunFailedException(
            command[0]
                + " "
                + command[1]
                + " failed: "
                + Files.readString(scratch.resolve("errors")));
      }
    } catch (IOException problem) {
      throw new RunFailedException(
          "cannot run " + command[0] + ": " + problem.getMessage(), problem);
    } catch (InterruptedException stopped) {
      Thread.currentThread().interrupt();
      throw new RunFailedException("the race was interrupted", stopped);
    }
    return (System.nanoTime() - start) / 1e9;
  }
}

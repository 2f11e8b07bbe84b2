package io.gradmatch.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.gradmatch.storage.Location;
import io.gradmatch.support.RunFailedException;
import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.io.IOException;
import java.io.InputStream;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Consumer;

/**
 * Earlier runs of a suite on a cluster of the same shape. Each run is a file with a name of its
 * own, so runs that overlap need no lock, on any storage. A run that was cut off counts with the
 * experiments that it finished.
 */
final class History {
  /** A run is compared with the median of so many earlier ones. */
  private static final int COMPARED = 7;

  private static final int MAX_READ = 200;

  private final PartialResult own;
  private final String suite;
  private final List<Run> earlier;

  /** The figures of a run, by experiment and name. */
  record Run(String started, Map<String, Map<String, Double>> figures) {
    double figure(String experiment, String name) {
      return figures.getOrDefault(experiment, Map.of()).getOrDefault(name, Double.NaN);
    }
  }

  private History(Location folder, String suite, List<Run> earlier) {
    own = new PartialResult(folder);
    this.suite = suite;
    this.earlier = earlier;
  }

  static History read(
      Location folder, String suite, Map<String, Object> shape, Consumer<String> notes) {
    // A kill can leave two records of one run.
    Map<String, Run> earlier = new LinkedHashMap<>();
    ObjectMapper mapper = new ObjectMapper();
    List<Location> files =
        folder.children().stream()
            .filter(file -> file.name().startsWith(suite + "-") && file.name().endsWith(".json"))
            .toList();
    for (Location file : files.subList(Math.max(0, files.size() - MAX_READ), files.size())) {
      try {
        JsonNode run = mapper.readTree(file.<byte[]>read(InputStream::readAllBytes));
        // A new version of Spark is a change to watch, not another cluster.
        if (run.path("suite").asText().equals(suite)
            && shape.keySet().stream()
                .allMatch(
                    key ->
                        key.equals("spark")
                            || run.path("cluster")
                                .path(key)
                                .asText()
                                .equals(String.valueOf(shape.get(key))))) {
          earlier.merge(run.path("started").asText(), parse(run), History::fuller);
        }
      } catch (IOException unreadable) {
        notes.accept(file + " is not a run's record, and was left out of the history.");
      } catch (RunFailedException unreadable) {
        // A run that is under way replaces its record after each experiment.
        if (file.exists()) {
          throw unreadable;
        }
      }
    }
    return new History(folder, suite, List.copyOf(earlier.values()));
  }

  private static Run fuller(Run one, Run other) {
    return other.figures().size() > one.figures().size() ? other : one;
  }

  static Run parse(JsonNode run) {
    Map<String, Map<String, Double>> figures = new HashMap<>();
    run.path("figures")
        .forEach(
            figure ->
                figures
                    .computeIfAbsent(figure.path("experiment").asText(), none -> new HashMap<>())
                    .put(
                        figure.path("figure").asText(),
                        figure.path("measured").asDouble(Double.NaN)));
    return new Run(run.path("started").asText(), figures);
  }

  List<Run> earlier() {
    return earlier;
  }

  /** Adds this run's record, in place of the one that it had. */
  void put(Instant started, String record) {
    own.replace(
        suite + "-" + stamp(started) + "-" + UUID.randomUUID() + ".json",
        out -> out.write(record.getBytes(UTF_8)));
  }

  static String stamp(Instant time) {
    return time.toString().replaceAll("[-:]|\\.\\d+", "");
  }

  List<String> regressions(List<Figure> figures) {
    List<String> found = new ArrayList<>();
    for (Figure figure : figures) {
      double[] before =
          earlier.stream()
              .mapToDouble(run -> run.figure(figure.experiment(), figure.name()))
              .filter(Double::isFinite)
              .toArray();
      double usual =
          before.length == 0
              ? Double.NaN
              : Samples.median(
                  Arrays.copyOfRange(before, Math.max(0, before.length - COMPARED), before.length));
      if (figure.measured() > limit(figure.name(), usual)) {
        found.add(
            "Regression: "
                + figure.name()
                + " of "
                + figure.experiment()
                + " is "
                + figure.value()
                + ", where earlier runs had "
                + Words.number(usual, 4)
                + ".");
      }
    }
    return found;
  }

  /** Time and memory are noisy; errors repeat exactly. NaN for a figure that is not watched. */
  private static double limit(String name, double usual) {
    if (name.equals("seconds")) {
      return 1.5 * usual + 2;
    }
    if (name.startsWith("peak_heap_mb")) {
      return 2 * usual + 300;
    }
    return name.endsWith("bytes_per_sweep")
        ? 1.5 * usual
        : name.contains("rmse") || name.equals("hidden_median") ? 1.1 * usual : Double.NaN;
  }
}

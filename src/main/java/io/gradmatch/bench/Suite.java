package io.gradmatch.bench;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.json.JsonMapper;
import io.gradmatch.data.files.Text;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Resources;
import io.gradmatch.support.Words;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A suite's experiments, each with the files that it names already read. */
public record Suite(String name, List<Trial> trials) {
  private static final List<String> BUNDLED =
      List.of("quick", "paper", "scale", "speed", "textbook", "features", "assimilation");
  private static final ObjectMapper MAPPER =
      JsonMapper.builder()
          .enable(JsonReadFeature.ALLOW_JAVA_COMMENTS)
          .propertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
          .build();

  /**
   * What a suite's file holds. Systems may stand in another file, so that suites can share them.
   */
  private record File(
      @Nullable String systemsFrom,
      @Nullable Map<String, SystemSpec> systems,
      @Nullable List<TrialSpec> experiments) {}

  /** A suite by its name, from conf/benchmarks or else from the jar; or by its path. */
  public static Suite load(String name, Storage storage) {
    boolean byName = name.matches("[\\w-]+");
    String home = System.getProperty("gradmatch.home");
    String path = byName ? "conf/benchmarks/" + name + ".json" : name;
    UnaryOperator<String> read =
        file -> {
          if (!byName || (home != null && storage.at(home).child(file).exists())) {
            return Text.ofModel(
                    byName ? storage.at(requireNonNull(home)).child(file) : storage.at(file),
                    Map.of())
                .text();
          }
          return Resources.find(Suite.class, file)
              .orElseThrow(
                  () ->
                      new BadInputException(
                          "there is no "
                              + Words.quote(file)
                              + "."
                              + Words.suggestion(name, BUNDLED)
                              + " Name one of the suites "
                              + Words.list(BUNDLED)
                              + ", or give the path of a suite's file."));
        };
    File file = parse(path, read.apply(path));
    Map<String, SystemSpec> systems = new HashMap<>();
    Optional.ofNullable(file.systemsFrom())
        .map(other -> beside(path, other))
        .map(other -> systemsOf(other, parse(other, read.apply(other))))
        .ifPresent(systems::putAll);
    systems.putAll(systemsOf(path, file));
    List<Trial> trials =
        Objects.requireNonNullElse(file.experiments(), List.<TrialSpec>of()).stream()
            .map(
                spec -> {
                  spec.fitModel = beside(path, spec.fitModel);
                  return Trial.of(path, spec, systems, read);
                })
            .toList();
    if (trials.isEmpty() || trials.stream().map(Trial::name).distinct().count() < trials.size()) {
      throw new BadInputException(
          path + ": a suite needs \"experiments\", each with a name of its own.");
    }
    return new Suite(path.replaceAll(".*/|\\.json$", ""), trials);
  }

  /** A system's paths count from the file that describes it. */
  private static Map<String, SystemSpec> systemsOf(String path, File file) {
    Map<String, SystemSpec> systems = Objects.requireNonNullElse(file.systems(), Map.of());
    for (SystemSpec system : systems.values()) {
      system.model = beside(path, system.model);
      system.inputs = beside(path, system.inputs);
    }
    return systems;
  }

  private static File parse(String path, String text) {
    try {
      return Objects.requireNonNullElse(
          MAPPER.readValue(text, File.class), new File(null, null, null));
    } catch (JsonProcessingException wrong) {
      throw new BadInputException(
          path
              + ":"
              + (wrong.getLocation() == null ? 1 : wrong.getLocation().getLineNr())
              + ": "
              + wrong.getOriginalMessage().replaceFirst(" \\(class .*", "")
              + ". docs/benchmarks.md describes the form of a suite.");
    }
  }

  static String beside(String path, String other) {
    String joined =
        other.isEmpty() || other.startsWith("/") || other.contains("://")
            ? other
            : path.replaceFirst("[^/]*$", "") + other;
    String shorter = joined.replaceFirst("(?<=^|/)[^/.][^/]*/\\.\\./", "");
    return shorter.equals(joined) ? joined : beside("", shorter);
  }

  /** The experiments whose names match any of the patterns; all, if there are none. */
  public Suite only(List<String> patterns) {
    Predicate<String> wanted = name -> patterns.isEmpty();
    for (String pattern : patterns) {
      wanted = wanted.or(name -> name.matches(Pattern.quote(pattern).replace("*", "\\E.*\\Q")));
    }
    Predicate<String> named = wanted;
    List<Trial> chosen = trials.stream().filter(trial -> named.test(trial.name())).toList();
    if (chosen.isEmpty()) {
      throw new BadInputException(
          "--only matches no experiment of "
              + name
              + ". It has "
              + Words.list(trials.stream().map(Trial::name).toList())
              + ".");
    }
    return new Suite(name, chosen);
  }
}

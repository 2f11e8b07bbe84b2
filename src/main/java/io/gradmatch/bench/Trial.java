package io.gradmatch.bench;

import io.gradmatch.data.Hints;
import io.gradmatch.data.Moment;
import io.gradmatch.gp.Kernel;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Method;
import io.gradmatch.inference.plan.Plan;
import io.gradmatch.model.Knots;
import io.gradmatch.model.Model;
import io.gradmatch.model.ModelSource;
import io.gradmatch.model.TableData;
import io.gradmatch.ode.Times;
import io.gradmatch.run.DataSource;
import io.gradmatch.run.FitRequest;
import io.gradmatch.run.Scenario;
import io.gradmatch.storage.Checksums;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.time.Instant;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.LongStream;
import org.apache.commons.lang3.math.NumberUtils;
import org.jspecify.annotations.Nullable;

/**
 * An experiment of a suite, ready to run anywhere.
 *
 * @param inputs the text of a CSV file; empty if the model has no inputs
 */
record Trial(
    TrialSpec spec,
    SystemSpec system,
    String trueModel,
    String fittedModel,
    String inputs,
    Map<String, TableData> tables)
    implements Serializable {
  static Trial of(
      String path, TrialSpec spec, Map<String, SystemSpec> systems, UnaryOperator<String> read) {
    if (!spec.measure.isEmpty()) {
      return new Trial(spec, new SystemSpec(), "", "", "", Map.of());
    }
    String place = path + ": the experiment " + Words.quote(spec.name);
    SystemSpec system = systems.get(spec.system);
    if (system == null) {
      throw new BadInputException(
          place
              + " has no known system."
              + Words.suggestion(spec.system, systems.keySet())
              + " Describe it under \"systems\".");
    }
    boolean known =
        Arrays.stream(Method.values()).anyMatch(method -> method.label().equals(spec.method))
            && (spec.kernel.isEmpty()
                || Arrays.stream(Kernel.values())
                    .anyMatch(kernel -> kernel.label().equals(spec.kernel)));
    if (!known
        || spec.seeds < 1
        || spec.firstSeed < 0
        || (spec.samples != 0 && spec.samples < 20)) {
      throw new BadInputException(
          place
              + " needs a method and a kernel that fit takes, a seed or more from 0 on, and no"
              + " samples or at least 20.");
    }
    String model = read.apply(system.model);
    Trial trial =
        new Trial(
            spec,
            system,
            model + "\n" + String.join("\n", system.simulateWith),
            (spec.fitModel.isEmpty() ? model : read.apply(spec.fitModel))
                + "\n"
                + String.join("\n", spec.fitWith),
            system.inputs.isEmpty() ? "" : read.apply(system.inputs),
            new ModelSource(system.model, model, Map.of())
                .withTables(file -> table(file, read.apply(Suite.beside(system.model, file))))
                .tables());
    // A mistake should show before the suite has run for an hour.
    trial.times();
    return trial;
  }

  /** A suite's files are plain CSV, which the jar alone can hold. */
  static List<List<String>> cells(String text) {
    return text.lines()
        .filter(line -> !line.startsWith("#"))
        .map(line -> List.of(line.split(",", -1)))
        .toList();
  }

  private static TableData table(String file, String text) {
    List<List<String>> rows = cells(text);
    if (rows.size() < 2 || rows.stream().anyMatch(row -> row.size() != rows.get(0).size())) {
      throw new BadInputException(
          file + ": a suite's table needs a header and rows of its length, with no quotes.");
    }
    String[][] texts = new String[rows.get(0).size()][];
    Arrays.setAll(
        texts, column -> rows.stream().skip(1).map(row -> row.get(column)).toArray(String[]::new));
    double[][] numbers = new double[texts.length][];
    Arrays.setAll(
        numbers,
        column ->
            Arrays.stream(texts[column])
                .mapToDouble(cell -> NumberUtils.toDouble(cell, Double.NaN))
                .toArray());
    return new TableData(
        file,
        Checksums.of(text),
        rows.get(0),
        texts,
        numbers,
        LongStream.rangeClosed(2, rows.size()).toArray());
  }

  String name() {
    return spec.name;
  }

  double[] times() {
    return spec.times.isEmpty() ? system.samplingTimes() : Times.parse(spec.times);
  }

  double[] forecastTimes() {
    return spec.forecast.isEmpty() ? new double[0] : Times.parse(spec.forecast);
  }

  Model truth() {
    return compile(system.model, trueModel, system.truth);
  }

  Model fitted() {
    return compile(spec.fitModel.isEmpty() ? system.model : spec.fitModel, fittedModel, spec.set);
  }

  private Model compile(String file, String text, Map<String, Double> values) {
    Map<String, Double> settings = new HashMap<>(values);
    settings.putAll(spec.constants);
    return Model.compile(new ModelSource(file, text, settings, tables, Knots.ANY));
  }

  FitRequest request(
      Model model,
      DataSource data,
      FitRequest.Placement placement,
      FitRequest.@Nullable Output output) {
    InferenceOptions inference =
        new InferenceOptions(
            Method.valueOf(spec.method.toUpperCase(Locale.ROOT).replace('-', '_')),
            spec.kernel.isEmpty() ? null : Kernel.valueOf(spec.kernel.toUpperCase(Locale.ROOT)),
            0,
            Double.NaN,
            Map.of(),
            Map.of(),
            0,
            0,
            Instant.MAX);
    return new FitRequest(
        model,
        data,
        Hints.NONE,
        inference,
        new Scenario(new Moment(Arrays.stream(forecastTimes()).max().orElse(Double.NaN), false)),
        new Plan.Request(
            spec.refine == null
                ? Plan.Mode.WHERE_SOUND
                : spec.refine ? Plan.Mode.ASKED : Plan.Mode.OFF,
            0,
            false,
            spec.samples,
            ""),
        placement,
        output);
  }
}

package io.gradmatch.bench;

import io.gradmatch.data.Hints;
import io.gradmatch.gp.Kernel;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Method;
import io.gradmatch.model.Model;
import io.gradmatch.model.ModelSource;
import io.gradmatch.ode.Times;
import io.gradmatch.run.DataSource;
import io.gradmatch.run.FitRequest;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * An experiment of a suite, ready to run anywhere.
 *
 * @param inputs the text of a CSV file; empty if the model has no inputs
 */
record Trial(TrialSpec spec, SystemSpec system, String trueModel, String fittedModel, String inputs)
    implements Serializable {
  static Trial of(
      String path, TrialSpec spec, Map<String, SystemSpec> systems, UnaryOperator<String> read) {
    if (!spec.measure.isEmpty()) {
      return new Trial(spec, new SystemSpec(), "", "", "");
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
            system.inputs.isEmpty() ? "" : read.apply(system.inputs));
    // A mistake should show before the suite has run for an hour.
    trial.times();
    return trial;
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
    return Model.compile(new ModelSource(file, text, settings));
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
            0);
    return new FitRequest(
        model,
        data,
        Hints.NONE,
        inference,
        Arrays.stream(forecastTimes()).max().orElse(Double.NaN),
        new FitRequest.Refining(
            spec.refine == null
                ? FitRequest.Refining.Mode.WHERE_SOUND
                : spec.refine ? FitRequest.Refining.Mode.ASKED : FitRequest.Refining.Mode.OFF,
            0,
            false),
        spec.samples,
        placement,
        output);
  }
}

package io.gradmatch.bench;

import io.gradmatch.result.Json;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/**
 * A measured figure beside its range. NaN stands for no limit, or for a figure that was not
 * measured.
 */
record Figure(String experiment, String name, double measured, double min, double max) {
  /** All figures of a run, with those that were expected and are missing. */
  static List<Figure> of(Suite suite, Map<String, Map<String, Double>> measured) {
    List<Figure> figures = new ArrayList<>();
    for (Trial trial : suite.trials()) {
      Map<String, Double> own = measured.getOrDefault(trial.name(), Map.of());
      Set<String> names = new LinkedHashSet<>(own.keySet());
      names.addAll(own.isEmpty() ? Set.of() : trial.spec().expect.keySet());
      for (String name : names) {
        TrialSpec.Range range =
            trial.spec().expect.getOrDefault(name, new TrialSpec.Range(null, null, null));
        double unit =
            range.of() == null
                ? 1
                : measured.getOrDefault(range.of(), Map.of()).getOrDefault(name, Double.NaN);
        double min = unit * Objects.requireNonNullElse(range.min(), Double.NaN);
        double max = unit * Objects.requireNonNullElse(range.max(), Double.NaN);
        figures.add(new Figure(trial.name(), name, own.getOrDefault(name, Double.NaN), min, max));
      }
    }
    return figures;
  }

  boolean isChecked() {
    return !Double.isNaN(min) || !Double.isNaN(max);
  }

  boolean misses() {
    return isChecked() && (Double.isNaN(measured) || measured < min || measured > max);
  }

  String status() {
    return misses() ? "MISS" : isChecked() ? "ok" : "";
  }

  String value() {
    return Double.isNaN(measured)
        ? "not measured"
        : Words.number(measured, measured == Math.rint(measured) ? 10 : 4);
  }

  String range() {
    if (Double.isNaN(min) || Double.isNaN(max)) {
      return !isChecked()
          ? ""
          : Double.isNaN(min)
              ? "at most " + Words.number(max, 4)
              : "at least " + Words.number(min, 4);
    }
    return Words.number(min, 4) + " to " + Words.number(max, 4);
  }

  Map<String, Object> json() {
    return Json.object("experiment", experiment)
        .and("figure", name)
        .and("measured", measured)
        .and("min", min)
        .and("max", max)
        .and("status", status());
  }
}

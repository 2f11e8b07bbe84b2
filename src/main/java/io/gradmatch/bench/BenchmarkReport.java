package io.gradmatch.bench;

import io.gradmatch.report.Page;
import io.gradmatch.result.Json;
import io.gradmatch.support.Words;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** A benchmark's report.html. */
final class BenchmarkReport {
  private BenchmarkReport() {}

  /** The figures that a printed table has room for. The files hold all. */
  static boolean isHeadline(Figure figure) {
    return figure.isChecked()
        || figure
            .name()
            .matches(
                "state_rmse|hidden_rmse|parameter_coverage|mean\\..*|seconds|.*_seconds|.*speed_up|.*_gflops|peak_heap_mb.*|.*_per_sweep");
  }

  static String html(
      Suite suite,
      Map<String, Object> shape,
      List<Figure> figures,
      List<String> problems,
      List<History.Run> runs) {
    History.Run latest = runs.get(runs.size() - 1);
    Map<String, Object> text =
        Json.object("title", "Benchmark " + suite.name())
            .and("tone", problems.isEmpty() ? "good" : "bad")
            .and(
                "headline",
                problems.isEmpty()
                    ? "Every expected figure was met"
                    : Words.count(problems.size(), "figure") + " missed or got worse")
            .and(
                "verdict",
                Words.count(suite.trials().size(), "experiment")
                    + " on "
                    + shape.entrySet().stream()
                        .map(entry -> entry.getKey().replace('_', ' ') + " " + entry.getValue())
                        .collect(Collectors.joining(", "))
                    + ".")
            .and(
                "findings",
                problems.stream()
                    .map(problem -> Map.of("text", problem, "severity", "serious"))
                    .toList())
            .and(
                "figures",
                figures.stream()
                    .filter(BenchmarkReport::isHeadline)
                    .map(
                        figure ->
                            Map.of(
                                "experiment",
                                figure.experiment(),
                                "name",
                                figure.name(),
                                "value",
                                figure.value(),
                                "range",
                                figure.range(),
                                "status",
                                figure.status()))
                    .toList());
    List<Json.Fields> experiments =
        suite.trials().stream()
            .map(
                trial ->
                    Json.object("name", trial.name())
                        .and(
                            "series",
                            trial.spec().system
                                + ", "
                                + trial.spec().method
                                + (trial.spec().times.isEmpty()
                                    ? ""
                                    : ", times " + trial.spec().times))
                        .and("states", latest.figure(trial.name(), "states"))
                        .and(
                            "seconds",
                            runs.stream().map(run -> run.figure(trial.name(), "seconds")).toList())
                        .and(
                            "error",
                            runs.stream()
                                .map(run -> run.figure(trial.name(), "state_rmse"))
                                .toList()))
            .toList();
    return Page.html(
        "benchmark",
        text,
        Json.object("experiments", experiments)
            .and("runs", runs.stream().map(History.Run::started).toList()));
  }
}

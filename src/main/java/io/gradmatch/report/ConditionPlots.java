package io.gradmatch.report;

import io.gradmatch.model.Quantities;
import io.gradmatch.observation.Link;
import io.gradmatch.result.Course;
import io.gradmatch.result.Fit;
import io.gradmatch.result.Json;
import io.gradmatch.result.Prediction;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** The data and the predictions of each experiment, for the report. */
final class ConditionPlots {

  private static final int MAX_COLUMNS = 70;

  /** All of them together draw about this many points. */
  private static final int POINTS = 10_000;

  private static final int MIN_POINTS = 12;

  private ConditionPlots() {}

  static List<Object> of(Fit fit) {
    Quantities quantities = fit.labels().model().quantities();
    Map<Integer, List<Prediction>> byExperiment =
        fit.estimate().states().predictions().stream()
            .filter(each -> each.experiment() < Course.MAX_EXPERIMENTS)
            .collect(
                Collectors.groupingBy(Prediction::experiment, TreeMap::new, Collectors.toList()));
    int columns =
        byExperiment.values().stream().mapToInt(each -> Math.min(MAX_COLUMNS, each.size())).sum();
    int points = Math.max(MIN_POINTS, POINTS / Math.max(1, columns));
    Map<List<Integer>, Course> courses =
        fit.views().courses().stream()
            .collect(
                Collectors.toMap(
                    each -> List.of(each.experiment(), each.quantity()), each -> each));
    List<Object> all = new ArrayList<>();
    byExperiment.forEach(
        (experiment, own) ->
            all.add(
                Json.object("name", fit.labels().experiments().get(experiment))
                    .and("experiment", experiment)
                    .and(
                        "columns",
                        own.stream()
                            .limit(MAX_COLUMNS)
                            .map(
                                each ->
                                    column(quantities, each, points)
                                        .and(
                                            "course",
                                            Optional.ofNullable(
                                                    courses.get(
                                                        List.of(experiment, each.quantity())))
                                                .map(course -> course(course, 4 * points))))
                            .toList())));
    return all;
  }

  private static Map<String, Object> course(Course course, int points) {
    return Json.object("times", FitReport.rounded(course.times(), points))
        .and("values", FitReport.rounded(course.values(), points))
        .and("typical", FitReport.rounded(course.typical(), points))
        .and("doses", FitReport.rounded(course.doses(), points));
  }

  private static Json.Fields column(Quantities quantities, Prediction column, int points) {
    return Json.object(
            "name",
            quantities.names().name(column.quantity())
                + (quantities.isSteady(column.quantity()) ? " at steady state" : ""))
        .and("log", quantities.likelihood(column.quantity()).link() == Link.LOG)
        .and("times", FitReport.thinned(column.times(), points))
        .and("observed", FitReport.rounded(column.observed(), points))
        .and("mean", FitReport.rounded(column.mean(), points))
        .and("lower", FitReport.rounded(column.lower(), points))
        .and("upper", FitReport.rounded(column.upper(), points));
  }
}

package io.gradmatch.report;

import static java.util.Objects.requireNonNull;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Family;
import io.gradmatch.model.Model;
import io.gradmatch.result.ColumnFit;
import io.gradmatch.result.Fit;
import io.gradmatch.result.FitStatistics;
import io.gradmatch.result.JointEstimate;
import io.gradmatch.result.Json;
import io.gradmatch.result.ParameterEstimate;
import io.gradmatch.result.Prediction;
import io.gradmatch.result.Profile;
import io.gradmatch.result.Sketch;
import io.gradmatch.result.StateFit;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.Words;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/** A fit's report.html. */
public final class FitReport {
  private static final int MAX_PARAMETERS = 200;
  private static final int MAX_CORRELATED = 16;

  /** All plots together draw about this many points of each kind. */
  private static final int POINTS = 6000;

  private final Fit fit;
  private final Model model;
  private final FitStatistics statistics;
  private final int points;

  private FitReport(Fit fit) {
    this.fit = fit;
    model = fit.labels().model();
    statistics = fit.estimate().statistics();
    points = Math.min(1000, POINTS / fit.shown().size());
  }

  public static String html(Fit fit) {
    FitReport report = new FitReport(fit);
    return Page.html("fit", report.text(), report.data(), "dates", "maps", "population");
  }

  private Map<String, Object> text() {
    List<ParameterEstimate> parameters = fit.estimate().parameters();
    String source = model.source().text();
    return Json.object("title", model.source().file().replaceFirst(".*[/\\\\]", ""))
        .and("tone", !fit.isSound() ? "bad" : fit.findings().isEmpty() ? "good" : "mixed")
        .and(
            "headline",
            !fit.converged()
                ? "The fit did not converge"
                : !fit.isSound()
                    ? Summary.fault(fit)
                    : fit.findings().isEmpty()
                        ? "The model fits the data"
                        : "The model fits the data, with "
                            + Words.count(fit.findings().size(), "warning"))
        .and("verdict", Summary.verdict(fit))
        .and(
            "findings",
            fit.findings().stream()
                .map(
                    finding ->
                        Map.of(
                            "text",
                            finding.text(),
                            "severity",
                            finding.severity().name().toLowerCase(Locale.ROOT)))
                .toList())
        .and("hasParameters", !parameters.isEmpty())
        .and(
            "parameters",
            parameters.stream()
                .limit(MAX_PARAMETERS)
                .map(Summary::cells)
                .map(cells -> Map.of("name", cells.get(0), "cells", cells.subList(1, cells.size())))
                .toList())
        .and(
            "moreParameters",
            parameters.size() > MAX_PARAMETERS
                ? Words.count(parameters.size() - MAX_PARAMETERS, "more parameter")
                : "")
        .and("correlations", correlations())
        .and("hasConditions", hasConditions())
        .and("shrinkage", fit.views().population().map(PopulationPlots::shrinkage).orElse(""))
        .and("hasMaps", FitStatistics.hasMap(model))
        .and("hasProfiles", !fit.profiles().isEmpty())
        .and(
            "noise",
            Words.list(
                fit.noise().entrySet().stream()
                    .map(entry -> entry.getKey() + " " + Words.number(entry.getValue(), 3))
                    .toList()))
        .and("hasNoise", !fit.noise().isEmpty())
        .and("large", statistics.states() > FitStatistics.ALL_SHOWN)
        .and(
            "objectiveName",
            fit.objective().length == 0
                ? "The model was integrated from each start, without gradient matching."
                : "mean-field".equals(fit.record().get("method"))
                    ? "The ELBO after each sweep. It never falls."
                    : "The objective after each sweep. It can rise from one stage to the next, as"
                        + " the equations are held more tightly.")
        .and("model", source.length() > 20_000 ? source.substring(0, 20_000) + "\n..." : source);
  }

  /** A fit without sweeps has all its predictions on the driver. */
  private boolean hasConditions() {
    return fit.objective().length == 0 && Fit.Views.hasConditions(fit.labels());
  }

  /** A lower triangle of the first parameters; empty if there are fewer than two. */
  private List<Object> correlations() {
    JointEstimate joint = fit.estimate().joint();
    int count = Math.min(MAX_CORRELATED, joint.size());
    if (count < 2) {
      return List.of();
    }
    List<Map<String, Object>> rows = new ArrayList<>();
    for (int row = 1; row < count; row++) {
      List<Map<String, String>> cells = new ArrayList<>();
      for (int column = 0; column < row; column++) {
        double value = joint.correlation(row, column);
        String text = String.format(Locale.ROOT, "%.2f", value).replace("-0.00", "0.00");
        String strength = Long.toString(Math.round(55 * value * value));
        cells.add(
            Map.of("value", text, "sign", value < 0 ? "minus" : "plus", "strength", strength));
      }
      rows.add(Json.object("name", joint.estimates().get(row).name()).and("cells", cells));
    }
    return List.of(
        Map.of(
            "names",
            joint.estimates().subList(0, count - 1).stream().map(ParameterEstimate::name).toList(),
            "rows",
            rows));
  }

  private Map<String, Object> data() {
    boolean large = statistics.states() > FitStatistics.ALL_SHOWN;
    List<StateFit> shown =
        large
            ? fit.shown()
            : fit.shown().stream()
                .sorted(Comparator.comparing(StateFit::path, StatePath.IN_MODEL_ORDER))
                .toList();
    return Json.object("states", shown.stream().map(this::state).toList())
        .and("objective", rounded(fit.objective(), 2000))
        .and("starts", fit.record().getOrDefault("starts", List.of()))
        .and(
            "profiles",
            fit.profiles().stream().limit(MAX_CORRELATED).map(FitReport::profile).toList())
        .and("conditions", hasConditions() ? ConditionPlots.of(fit) : List.of())
        .and("averages", large && !model.searchesBounds() ? averages() : List.of())
        .and("histogram", statistics.histogram())
        .and(
            "population",
            fit.views()
                .population()
                .map(checks -> PopulationPlots.of(checks, model.quantities()))
                .orElse(List.of()))
        .and("origins", fit.labels().calendar().origins())
        .and("daysInUnit", fit.labels().calendar().unit().toDays(1))
        .and(
            "all",
            large || FitStatistics.hasMap(model) ? Optional.of(sketches()) : Optional.empty());
  }

  private static Map<String, Object> profile(Profile profile) {
    return Json.object("name", profile.name())
        .and("values", profile.values())
        .and("costs", profile.costs())
        .and("threshold", profile.threshold());
  }

  private Map<String, Object> state(StateFit each) {
    StatePath path = each.path();
    Map<String, Object> state =
        Json.object("name", fit.labels().state(path.experiment(), path.state()))
            .and("experiment", path.experiment())
            .and(
                "baseline",
                fit.baseline().paths().stream()
                    .filter(
                        other ->
                            other.experiment() == path.experiment()
                                && other.state() == path.state())
                    .findFirst()
                    .map(other -> line(other.times(), other.mean())))
            .and("times", thinned(path.times(), points))
            .and("mean", rounded(path.mean(), points))
            .and("lower", rounded(path.lower(), points))
            .and("upper", rounded(path.upper(), points))
            .and("columns", each.columns().stream().limit(4).map(this::column).toList());
    boolean isCurve = path.state() >= model.states().size();
    state.put("curve", isCurve);
    if (!fit.views().integratedPaths().isEmpty() && !isCurve) {
      Fit.IntegratedPath integrated = fit.views().integratedPaths().get(path.experiment());
      double[] values =
          integrated.values().stream().mapToDouble(all -> all[path.state()]).toArray();
      state.put("integrated", line(Arrays.copyOf(integrated.times(), values.length), values));
    }
    return state;
  }

  private Map<String, Object> line(double[] times, double[] values) {
    return Json.object("times", thinned(times, points)).and("values", rounded(values, points));
  }

  private Map<String, Object> column(ColumnFit column) {
    double sd = Math.sqrt(fit.estimate().noise()[model.quantities().noiseGroup(column.quantity())]);
    return Json.object("name", fit.labels().column(column.experiment(), column.quantity()))
        .and(
            "direct",
            model.quantities().term(column.quantity()).formula().isPlainState()
                && model.quantities().window(column.quantity()) == 0)
        .and(
            "baseline",
            fit.baseline().columns().stream()
                .filter(
                    other ->
                        other.experiment() == column.experiment()
                            && other.quantity() == column.quantity())
                .findFirst()
                .map(other -> line(other.times(), other.mean())))
        .and("times", thinned(column.observed().times(), points))
        .and("values", rounded(column.observed().values(), points))
        .and(
            "prediction",
            prediction(
                requireNonNull(
                    fit.shownPredictions().get(List.of(column.experiment(), column.quantity())))))
        .and("z", rounded(Vectors.scaled(1 / sd, column.residuals(sd)), points));
  }

  private Map<String, Object> prediction(Prediction column) {
    return Json.object("times", thinned(column.times(), points))
        .and("mean", rounded(column.mean(), points))
        .and("lower", rounded(column.lower(), points))
        .and("upper", rounded(column.upper(), points));
  }

  /**
   * The data and the fit of each family of columns, averaged over its members and the experiments.
   */
  private List<Object> averages() {
    List<Object> all = new ArrayList<>();
    statistics
        .averages()
        .forEach(
            (family, average) ->
                all.add(
                    Json.object("name", model.quantities().names().all().get(family).toString())
                        .and("times", average.times())
                        .and("observed", average.observed())
                        .and("fitted", average.fitted())));
    return all;
  }

  static double[] thinned(double[] values, int most) {
    return values.length <= most
        ? values
        : IntStream.range(0, most)
            .mapToDouble(i -> values[(int) ((long) i * (values.length - 1) / (most - 1))])
            .toArray();
  }

  static List<Float> rounded(double[] values, int most) {
    return Arrays.stream(thinned(values, most)).mapToObj(value -> (float) value).toList();
  }

  /** Of the members that have a sketch. */
  private List<Float> mapped(double[] coordinates, Family family) {
    return family
        .members()
        .filter(state -> state % Sketch.stride(statistics.states()) == 0)
        .mapToObj(state -> (float) coordinates[state - family.first()])
        .toList();
  }

  /** All sketches in one Base64 text. */
  private Map<String, Object> sketches() {
    List<Sketch> sketches = statistics.sketches();
    int levels = sketches.get(0).levels().length;
    ByteBuffer bytes = ByteBuffer.allocate(sketches.size() * (Sketch.HEADER_BYTES + levels));
    sketches.forEach(sketch -> sketch.writeTo(bytes));
    double[] times = statistics.shown().get(0).path().times();
    return Json.object("levels", levels)
        .and("stride", Sketch.stride(statistics.states()))
        .and("bytes", Base64.getEncoder().encodeToString(bytes.array()))
        .and("from", times[0])
        .and("to", times[times.length - 1])
        .and("experiments", fit.labels().hasExperiments() ? fit.labels().experiments() : List.of())
        .and(
            "families",
            model.states().all().stream()
                .map(
                    family ->
                        Json.object("name", family.name())
                            .and(
                                "map",
                                family.coordinates().stream()
                                    .map(axis -> mapped(axis, family))
                                    .toList())
                            .and(
                                "axes",
                                IntStream.range(0, family.rank())
                                    .mapToObj(
                                        axis ->
                                            Json.object("from", family.lowest(axis))
                                                .and("length", family.length(axis))
                                                .and("labels", family.labels(axis)))
                                    .toList()))
                .toList());
  }
}

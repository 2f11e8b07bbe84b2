package io.gradmatch;

import io.gradmatch.model.Curve;
import io.gradmatch.model.Families;
import io.gradmatch.model.Family;
import io.gradmatch.model.Model;
import io.gradmatch.model.Report;
import io.gradmatch.report.Summary;
import io.gradmatch.result.Fit;
import io.gradmatch.result.ParameterEstimate;
import io.gradmatch.result.PathTable;
import io.gradmatch.result.Prediction;
import io.gradmatch.result.StatePath;
import io.gradmatch.spark.Datasets;
import io.gradmatch.storage.Location;
import io.gradmatch.support.Words;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** The result of a fit. It is immutable. */
public final class FitResult {
  private final Fit fit;
  private final List<StatePath> paths;

  /** Empty if there is no result folder. */
  private final Map<PathTable, Location> files;

  FitResult(Fit fit, Map<PathTable, Location> files) {
    this.fit = fit;
    this.files = files;
    paths = fit.estimate().states().collect();
  }

  /** Every parameter, in the model's order. */
  public List<ParameterValue> parameters() {
    return values(fit.estimate().parameters());
  }

  /** The quantities of the model's report lines that do not change in time. */
  public List<ParameterValue> derived() {
    return values(fit.derived());
  }

  static List<ParameterValue> values(List<ParameterEstimate> estimates) {
    return estimates.stream()
        .map(
            each ->
                new ParameterValue(each.name(), each.mean(), each.sd(), each.lower(), each.upper()))
        .toList();
  }

  /**
   * One parameter.
   *
   * @throws IllegalArgumentException if there is none of this name
   */
  public ParameterValue parameter(String name) {
    List<ParameterValue> all = parameters();
    return all.stream()
        .filter(each -> each.name().equals(name))
        .findFirst()
        .orElseThrow(
            () -> unknown("parameter", name, all.stream().map(ParameterValue::name).toList()));
  }

  /** The labels of the experiments; empty if the model has none. */
  public List<String> experiments() {
    return fit.labels().hasExperiments() ? List.copyOf(fit.labels().experiments()) : List.of();
  }

  /** A state over time, in a model without experiments. See {@link #state(String, String)}. */
  public List<StateValue> state(String name) {
    return state("", name);
  }

  /**
   * A state of an experiment over time, a parameter that varies in time, or a reported path.
   *
   * @throws IllegalArgumentException if there is no such experiment or state
   * @throws IllegalStateException if the states were too many to keep beside a result folder; use
   *     {@link #states}
   */
  public List<StateValue> state(String experiment, String name) {
    Families states = fit.labels().model().states();
    int number = fit.labels().experiments().indexOf(experiment);
    if (number < 0) {
      throw unknown("experiment", experiment, experiments());
    }
    Model model = fit.labels().model();
    int other =
        Stream.concat(
                model.curves().stream().map(Curve::name),
                model.reports(true).stream().map(Report::name))
            .toList()
            .indexOf(name);
    int wanted = other < 0 ? states.find(name) : states.size() + other;
    if (wanted < 0) {
      throw unknown("state", name, states.all().stream().map(Family::toString).toList());
    }
    if (paths.isEmpty()) {
      throw new IllegalStateException(
          "the states are only in "
              + files.get(PathTable.STATES)
              + ". Read them with states(session).");
    }
    // The states of the fit's own experiments come first, in order.
    StatePath path =
        Stream.concat(
                paths.stream().skip((long) number * states.size() + wanted).limit(1),
                paths.stream())
            .filter(each -> each.experiment() == number && each.state() == wanted)
            .findFirst()
            .orElseThrow(() -> unknown("path", name, List.of()));
    return IntStream.range(0, path.times().length)
        .mapToObj(
            i ->
                new StateValue(
                    path.times()[i],
                    path.mean()[i],
                    path.sd()[i],
                    path.lower()[i],
                    path.upper()[i]))
        .toList();
  }

  private static IllegalArgumentException unknown(String kind, String name, List<String> known) {
    return new IllegalArgumentException(
        "there is no "
            + kind
            + " "
            + Words.quote(name)
            + (known.isEmpty() ? "." : ". There are " + Words.list(known) + "."));
  }

  /** All states, with the columns of {@code states.csv}. */
  public Dataset<Row> states(SparkSession session) {
    return table(session, PathTable.STATES);
  }

  /** All predictions, with the columns of {@code predictions.csv}. */
  public Dataset<Row> predictions(SparkSession session) {
    return table(session, PathTable.PREDICTIONS);
  }

  private Dataset<Row> table(SparkSession session, PathTable table) {
    Location file = files.get(table);
    return paths.isEmpty() && file != null
        ? Datasets.ofFolder(session, table, file.parent())
        : Datasets.of(session, table, fit.labels(), fit.estimate().states());
  }

  /**
   * A column's predictions, in a model without experiments. See {@link #prediction(String,
   * String)}.
   */
  public List<PredictionValue> prediction(String name) {
    return prediction("", name);
  }

  /**
   * The predictions of a column in an experiment.
   *
   * @throws IllegalArgumentException if the experiment has no such column
   * @throws IllegalStateException if they were too many to keep beside a result folder; use {@link
   *     #predictions}
   */
  public List<PredictionValue> prediction(String experiment, String name) {
    if (paths.isEmpty()) {
      throw new IllegalStateException(
          "the predictions are only in "
              + files.get(PathTable.PREDICTIONS)
              + ". Read them with predictions(session).");
    }
    int number = fit.labels().experiments().indexOf(experiment);
    int quantity = fit.labels().model().quantities().names().find(name);
    Prediction column =
        fit.estimate().states().predictions().stream()
            .filter(each -> each.experiment() == number && each.quantity() == quantity)
            .findFirst()
            .orElseThrow(
                () ->
                    number < 0
                        ? unknown("experiment", experiment, experiments())
                        : unknown("column", name, List.of()));
    return IntStream.range(0, column.times().length)
        .mapToObj(
            i ->
                new PredictionValue(
                    column.times()[i],
                    column.observed()[i],
                    column.mean()[i],
                    column.lower()[i],
                    column.upper()[i]))
        .toList();
  }

  /** The sd of the noise, by column or family. */
  public Map<String, Double> noise() {
    return Collections.unmodifiableMap(fit.noise());
  }

  /** What the diagnostics found, the serious things first. */
  public List<String> warnings() {
    return fit.warnings();
  }

  /** Whether the sweeps ended because nothing moved any more. */
  public boolean converged() {
    return fit.converged();
  }

  /**
   * Whether the fit converged and the model fits the data. The command line exits with 3 if not.
   */
  public boolean isSound() {
    return fit.isSound();
  }

  /** The objective after each sweep; for mean-field, the ELBO. */
  public List<Double> objective() {
    return Arrays.stream(fit.objective()).boxed().toList();
  }

  /** The table that the command line prints. */
  public String summary() {
    return Summary.of(fit);
  }
}

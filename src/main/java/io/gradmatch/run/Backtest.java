package io.gradmatch.run;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Calendar;
import io.gradmatch.data.Column;
import io.gradmatch.data.Experiment;
import io.gradmatch.data.Moment;
import io.gradmatch.data.RowFilter;
import io.gradmatch.data.Series;
import io.gradmatch.data.ValidatedData;
import io.gradmatch.result.Finding;
import io.gradmatch.result.Fit;
import io.gradmatch.result.Labels;
import io.gradmatch.result.Prediction;
import io.gradmatch.result.ResultFiles;
import io.gradmatch.result.ScoredForecast;
import io.gradmatch.spark.Cluster;
import io.gradmatch.spark.Data;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.OutputFolder;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.IntStream;

/** Fits the measurements up to each origin, and scores the forecast of those that follow. */
public final class Backtest {

  /**
   * What it found.
   *
   * @param isSound whether every fit was
   */
  public record Result(List<ScoredForecast.Score> scores, List<String> warnings, boolean isSound) {}

  private final FitRequest request;
  private final Cluster cluster;
  private final Storage storage;
  private final FitListener listener;
  private final List<String> warnings = new ArrayList<>();
  private final List<ScoredForecast> forecasts = new ArrayList<>();
  private boolean isSound = true;

  public Backtest(FitRequest request, Cluster cluster, Storage storage, FitListener listener) {
    this.request = request;
    this.cluster = cluster;
    this.storage = storage;
    this.listener = listener;
  }

  /** With a horizon in the data's unit of time. */
  public Result run(List<Moment> origins, double horizon) {
    Optional<OutputFolder> folder =
        Optional.ofNullable(request.output())
            .map(
                output -> {
                  Location out = storage.output("--out", output.path());
                  return new OutputFolder(
                          out,
                          BacktestFiles.SET,
                          new EarlierOutput(
                                  request.data().paths().stream().map(storage::at).toList())
                              .inputsOfFit(out))
                      .requireWritable(
                          List.of(BacktestFiles.FORECASTS, ResultFiles.REPORT), output.overwrite());
                });
    try (Data data =
        request.data().read(cluster, storage, request.model(), request.hints(), warnings::add)) {
      ValidatedData all =
          ValidatedData.of(request.model(), data.summary(), request.hints(), data.source());
      warnings.addAll(all.warnings());
      origins.forEach(origin -> requireLaterData(all, origin, horizon));
      folder.ifPresent(OutputFolder::begin);
      Map<Integer, List<Column>> columns = Column.byExperiment(data.collect(all.calendar()));
      // Each fit goes on from the one before, which has seen no later data.
      Optional<Location> last = Optional.empty();
      for (Moment origin :
          origins.stream()
              .sorted(Comparator.comparingDouble(each -> each.in(all.calendar(), 0)))
              .toList()) {
        listener.onNote("Forecasting from " + name(all, origin) + ".");
        Optional<Location> next = folder.map(target -> target.staged("paths-" + UUID.randomUUID()));
        Fit fit = fit(data, all, origin, horizon, new FitRequest.Relay(last, next));
        last.ifPresent(Location::delete);
        last = next;
        fit.findings().stream()
            .filter(
                finding ->
                    finding.severity() == Finding.Severity.SERIOUS
                        || finding.code() == Finding.Code.FORECAST_BLOWS_UP)
            .forEach(finding -> warnings.add("From " + name(all, origin) + ": " + finding.text()));
        isSound &= fit.isSound();
        score(fit, all, columns, origin);
      }
      last.ifPresent(Location::delete);
      folder.ifPresent(
          target -> {
            BacktestFiles.write(
                target,
                new Labels(
                    request.model(),
                    all.experiments().stream().map(Experiment::label).toList(),
                    all.calendar()),
                forecasts,
                warnings);
            target.commit();
          });
      return new Result(ScoredForecast.byLead(forecasts), warnings, isSound);
    } finally {
      folder.ifPresent(OutputFolder::abandon);
    }
  }

  private static String name(ValidatedData all, Moment origin) {
    return origin.isDate()
        ? all.calendar().date(0, origin.in(all.calendar(), 0))
        : "time " + Words.number(origin.value(), 10);
  }

  /** An experiment's sampling times within the horizon. */
  private static double[] rows(ValidatedData all, int experiment, Moment origin, double horizon) {
    double from = origin.in(all.calendar(), experiment) + 1e-9 * horizon;
    return Arrays.stream(all.experiments().get(experiment).times())
        .filter(time -> time > from && time <= from + horizon)
        .toArray();
  }

  private static void requireLaterData(ValidatedData all, Moment origin, double horizon) {
    if (IntStream.range(0, all.experiments().size())
        .noneMatch(
            each ->
                rows(all, each, origin, horizon).length > 0
                    && all.experiments().get(each).times()[0] < origin.in(all.calendar(), each))) {
      throw new BadInputException(
          "the origin at "
              + name(all, origin)
              + " needs data before it, and within the horizon after it. Change --origins or"
              + " --horizon.");
    }
  }

  private Fit fit(
      Data data, ValidatedData all, Moment origin, double horizon, FitRequest.Relay relay) {
    Calendar calendar = all.calendar();
    // Inputs and doses are known functions of time, and stay whole.
    RowFilter earlier =
        (label, target, time) ->
            target < 0
                || calendar.time(label, time).stream()
                    .anyMatch(
                        own ->
                            own
                                <= origin.in(
                                        calendar, requireNonNull(calendar.experiments().get(label)))
                                    + 1e-9 * horizon);
    Map<String, double[]> rows = new HashMap<>();
    calendar
        .experiments()
        .forEach((label, experiment) -> rows.put(label, rows(all, experiment, origin, horizon)));
    DataSource source =
        (ownCluster, ownStorage, model, hints, ignored) ->
            data.keeping(model, calendar.order(), earlier, List.of(), Map.of());
    Scenario scenario =
        new Scenario(origin.plus(horizon * (1 + 1e-9), calendar), Map.of(), Optional.empty(), rows);
    return new FitRun(
            new FitRequest(
                request.model(),
                source,
                request.hints(),
                request.options(),
                scenario,
                request.asked(),
                request.placement(),
                null,
                relay),
            cluster,
            storage,
            listener)
        .run();
  }

  private void score(
      Fit fit, ValidatedData all, Map<Integer, List<Column>> columns, Moment origin) {
    Calendar calendar = all.calendar();
    Map<List<Integer>, Series> measured = new HashMap<>();
    columns
        .values()
        .forEach(
            own ->
                own.forEach(
                    column ->
                        measured.put(
                            List.of(column.experiment(), column.quantity()), column.series())));
    for (Prediction column : fit.estimate().states().predictions()) {
      int experiment =
          requireNonNull(
              calendar.experiments().get(fit.labels().experiments().get(column.experiment())));
      Series series = requireNonNull(measured.get(List.of(experiment, column.quantity())));
      int known =
          (int) Arrays.stream(column.observed()).filter(value -> !Double.isNaN(value)).count();
      double from = origin.in(calendar, experiment);
      double month = Calendar.DAYS_IN_MONTH / calendar.unit().toDays(1);
      boolean isMonthly =
          calendar.monthsBetween(experiment, all.experiments().get(experiment).times()) > 0;
      for (int row = known; row < series.size(); row++) {
        double time = series.times()[row];
        int at = Arrays.binarySearch(column.times(), known, column.times().length, time);
        // A censored row holds a limit, and no value to score.
        if (at >= 0 && series.side(row) == 0) {
          double lead =
              Double.parseDouble(
                  Words.number(
                      isMonthly ? month * Math.rint((time - from) / month) : time - from, 6));
          forecasts.add(
              new ScoredForecast(
                  experiment,
                  column.quantity(),
                  from,
                  time,
                  lead,
                  series.values()[row],
                  column.mean()[at],
                  column.lower()[at],
                  column.upper()[at],
                  series.values()[known - 1]));
        }
      }
    }
  }
}

package io.gradmatch.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gradmatch.data.Calendar;
import io.gradmatch.report.BacktestReport;
import io.gradmatch.result.Csv;
import io.gradmatch.result.Labels;
import io.gradmatch.result.ResultFiles;
import io.gradmatch.result.ScoredForecast;
import io.gradmatch.storage.FileSet;
import io.gradmatch.storage.OutputFolder;
import java.util.List;
import java.util.stream.DoubleStream;

/** The folder of a back-test. */
public final class BacktestFiles {

  public static final List<String> TITLES =
      List.of("lead", "count", "rmse", "crps", "coverage", "persistence_rmse");

  private static final String SCORES = "scores.csv";
  static final String FORECASTS = "forecasts.csv";
  static final FileSet SET =
      new FileSet(
          "backtest",
          SCORES,
          List.of(FORECASTS, ResultFiles.REPORT),
          (folder, name) -> false,
          true);

  private BacktestFiles() {}

  static void write(
      OutputFolder folder, Labels labels, List<ScoredForecast> forecasts, List<String> warnings) {
    folder
        .staged(ResultFiles.REPORT)
        .write(out -> out.write(BacktestReport.html(labels, forecasts, warnings).getBytes(UTF_8)));
    folder.staged(FORECASTS).write(out -> writeForecasts(new Csv(out), labels, forecasts));
    folder
        .staged(SCORES)
        .write(
            out -> {
              Csv csv = new Csv(out);
              csv.header(TITLES);
              for (ScoredForecast.Score score : ScoredForecast.byLead(forecasts)) {
                csv.number(score.lead())
                    .ready(Long.toString(score.count()))
                    .number(score.rmse())
                    .number(score.crps())
                    .number(score.coverage())
                    .number(score.persistenceRmse())
                    .endRow();
              }
            });
  }

  private static void writeForecasts(Csv csv, Labels labels, List<ScoredForecast> forecasts) {
    Calendar calendar = labels.calendar();
    csv.header(
        List.of(
            ((labels.hasExperiments() ? "experiment," : "")
                    + "name,origin,time,observed,mean,lower95,upper95"
                    + (calendar.hasDates() ? ",origin_date,date" : ""))
                .split(",", -1)));
    for (ScoredForecast each : forecasts) {
      if (labels.hasExperiments()) {
        csv.text(labels.experiments().get(each.experiment()));
      }
      csv.text(labels.model().quantities().names().name(each.quantity()));
      DoubleStream.of(
              each.origin(), each.time(), each.observed(), each.mean(), each.lower(), each.upper())
          .forEach(csv::number);
      if (calendar.hasDates()) {
        csv.ready(calendar.date(each.experiment(), each.origin()))
            .ready(calendar.date(each.experiment(), each.time()));
      }
      csv.endRow();
    }
  }
}

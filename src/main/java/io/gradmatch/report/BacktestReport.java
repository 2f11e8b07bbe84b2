package io.gradmatch.report;

import io.gradmatch.result.Json;
import io.gradmatch.result.Labels;
import io.gradmatch.result.ScoredForecast;
import io.gradmatch.support.Words;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;

/** A back-test's report.html. */
public final class BacktestReport {
  private BacktestReport() {}

  public static String html(Labels labels, List<ScoredForecast> forecasts, List<String> warnings) {
    List<ScoredForecast.Score> scores = ScoredForecast.byLead(forecasts);
    long better = scores.stream().filter(score -> score.rmse() < score.persistenceRmse()).count();
    double held =
        scores.stream().mapToDouble(score -> score.coverage() * score.count()).sum()
            / Math.max(1, forecasts.size());
    Function<ToDoubleFunction<ScoredForecast.Score>, double[]> all =
        part -> scores.stream().mapToDouble(part).toArray();
    return Page.html(
        "backtest",
        Json.object(
                "title",
                "Back-test of " + labels.model().source().file().replaceFirst(".*[/\\\\]", ""))
            .and(
                "tone",
                better == scores.size() && warnings.isEmpty()
                    ? "good"
                    : better == 0 ? "bad" : "mixed")
            .and(
                "headline",
                "The model beats persistence at "
                    + better
                    + " of "
                    + Words.count(scores.size(), "lead"))
            .and(
                "verdict",
                "The 95% bands hold "
                    + Math.round(100 * held)
                    + "% of "
                    + Words.count(forecasts.size(), "measurement")
                    + ".")
            .and(
                "findings",
                warnings.stream().map(text -> Map.of("text", text, "severity", "warning")).toList())
            .and(
                "scores",
                scores.stream()
                    .map(
                        score ->
                            Map.of(
                                "lead",
                                Words.number(score.lead(), 6),
                                "count",
                                score.count(),
                                "cells",
                                DoubleStream.of(
                                        score.rmse(),
                                        score.persistenceRmse(),
                                        score.crps(),
                                        score.coverage())
                                    .mapToObj(value -> Words.number(value, 3))
                                    .toList()))
                    .toList()),
        Json.object("leads", all.apply(ScoredForecast.Score::lead))
            .and("rmse", all.apply(ScoredForecast.Score::rmse))
            .and("persistence", all.apply(ScoredForecast.Score::persistenceRmse))
            .and("coverage", all.apply(ScoredForecast.Score::coverage)));
  }
}

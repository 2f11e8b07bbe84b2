package io.gradmatch;

import java.util.List;

/**
 * The skill of a model's forecasts.
 *
 * @param isSound whether the fit at every origin was
 */
public record BacktestResult(List<Score> scores, List<String> warnings, boolean isSound) {

  /**
   * A row of {@code scores.csv}.
   *
   * @param coverage the share of the measurements within the 95% band
   * @param persistenceRmse that of repeating each column's last value
   */
  public record Score(
      double lead, long count, double rmse, double crps, double coverage, double persistenceRmse) {}

  /** The lists are copied. */
  public BacktestResult {
    scores = List.copyOf(scores);
    warnings = List.copyOf(warnings);
  }
}

package io.gradmatch.result;

import io.gradmatch.support.Samples;
import java.util.List;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import org.hipparchus.special.Erf;

/**
 * One forecast of a back-test, beside what was then measured.
 *
 * @param lead the time since the origin; of monthly data, in whole mean months
 * @param persistence the column's last value up to the origin
 */
public record ScoredForecast(
    int experiment,
    int quantity,
    double origin,
    double time,
    double lead,
    double observed,
    double mean,
    double lower,
    double upper,
    double persistence) {

  /** The skill of all forecasts of one lead. */
  public record Score(
      double lead, long count, double rmse, double crps, double coverage, double persistenceRmse) {}

  /**
   * The continuous ranked probability score of a normal distribution with the band's half-width on
   * the observation's side.
   */
  double crps() {
    double sd = (observed > mean ? upper - mean : mean - lower) / Samples.Z95;
    double error = Math.abs(observed - mean);
    if (!(sd > 0)) {
      return error;
    }
    double z = error / sd;
    return sd
        * (z * Erf.erf(z / Math.sqrt(2))
            + Math.sqrt(2 / Math.PI) * Math.exp(-z * z / 2)
            - 1 / Math.sqrt(Math.PI));
  }

  public static List<Score> byLead(List<ScoredForecast> all) {
    return all.stream()
        .collect(Collectors.groupingBy(ScoredForecast::lead, TreeMap::new, Collectors.toList()))
        .entrySet()
        .stream()
        .map(
            group -> {
              ToDoubleFunction<ToDoubleFunction<ScoredForecast>> mean =
                  value -> group.getValue().stream().mapToDouble(value).average().orElseThrow();
              return new Score(
                  group.getKey(),
                  group.getValue().size(),
                  Math.sqrt(mean.applyAsDouble(each -> Math.pow(each.observed - each.mean, 2))),
                  mean.applyAsDouble(ScoredForecast::crps),
                  mean.applyAsDouble(
                      each -> each.lower <= each.observed && each.observed <= each.upper ? 1 : 0),
                  Math.sqrt(
                      mean.applyAsDouble(each -> Math.pow(each.observed - each.persistence, 2))));
            })
        .toList();
  }
}

package io.gradmatch.report;

import io.gradmatch.model.Quantities;
import io.gradmatch.result.Json;
import io.gradmatch.result.PopulationChecks;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;

/** A population's checks, for the report. */
final class PopulationPlots {
  private static final int POINTS = 2000;
  private static final int MAX_COLUMNS = 8;

  private PopulationPlots() {}

  static String shrinkage(PopulationChecks checks) {
    return checks.shrinkage().entrySet().stream()
        .limit(50)
        .map(entry -> entry.getKey() + " " + Math.round(100 * entry.getValue()) + "%")
        .collect(Collectors.joining(", "));
  }

  static List<Object> of(PopulationChecks checks, Quantities quantities) {
    return checks.residuals().stream()
        .map(PopulationChecks.Residuals::quantity)
        .distinct()
        .sorted()
        .limit(MAX_COLUMNS)
        .<Object>map(
            quantity -> {
              Function<Function<PopulationChecks.Residuals, double[]>, List<Float>> all =
                  part ->
                      FitReport.rounded(
                          checks.residuals().stream()
                              .filter(each -> each.quantity() == quantity)
                              .map(part)
                              .flatMapToDouble(Arrays::stream)
                              .toArray(),
                          POINTS);
              return Json.object("name", quantities.names().name(quantity))
                  .and("times", all.apply(PopulationChecks.Residuals::times))
                  .and("observed", all.apply(PopulationChecks.Residuals::observed))
                  .and("population", all.apply(PopulationChecks.Residuals::population))
                  .and("individual", all.apply(PopulationChecks.Residuals::individual))
                  .and("cwres", all.apply(PopulationChecks.Residuals::cwres))
                  .and(
                      "bins",
                      checks.bins().stream()
                          .filter(bin -> bin.quantity() == quantity)
                          .map(PopulationPlots::bin)
                          .toList());
            })
        .toList();
  }

  private static Map<String, Object> bin(PopulationChecks.Bin bin) {
    return Json.object("time", bin.time())
        .and("percentile", bin.percentile())
        .and("observed", bin.observed())
        .and("lower", bin.lower())
        .and("upper", bin.upper());
  }
}

package io.gradmatch.result;

import java.io.OutputStream;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/**
 * What a pharmacometrician looks at after a fit.
 *
 * @param shrinkage of each random effect, and of each column's residuals: 1 less their sd, in units
 *     of the model's
 */
public record PopulationChecks(
    List<Residuals> residuals, Map<String, Double> shrinkage, List<Bin> bins) {
  /** The percentiles of the visual predictive check. */
  public static final List<Integer> PERCENTILES = List.of(5, 50, 95);

  public static final List<String> OF_RESIDUALS =
      List.of(
          "experiment", "name", "time", "observed", "population", "individual", "iwres", "cwres");
  public static final List<String> OF_BINS =
      List.of(
          "name", "from", "to", "time", "percentile", "observed", "median", "lower95", "upper95");

  /**
   * One column of one subject. A censored row has no residuals.
   *
   * @param population the prediction with every random effect at its median
   */
  public record Residuals(
      int experiment,
      int quantity,
      double[] times,
      double[] observed,
      double[] population,
      double[] individual,
      double[] iwres,
      double[] cwres)
      implements Serializable {}

  /**
   * One percentile of a column in a stretch of time, beside what simulated studies give for it.
   *
   * @param time the median of the stretch's rows
   */
  public record Bin(
      int quantity,
      double from,
      double to,
      double time,
      int percentile,
      double observed,
      double median,
      double lower,
      double upper) {}

  private static void endRow(Csv csv, double... numbers) {
    Arrays.stream(numbers).forEach(csv::numberOrBlank);
    csv.endRow();
  }

  public void writeResiduals(OutputStream out, Labels labels) {
    Csv csv = new Csv(out);
    csv.header(OF_RESIDUALS);
    for (Residuals each : residuals) {
      for (int row = 0; row < each.times.length; row++) {
        csv.text(labels.experiments().get(each.experiment))
            .text(labels.model().quantities().names().name(each.quantity));
        endRow(
            csv,
            each.times[row],
            each.observed[row],
            each.population[row],
            each.individual[row],
            each.iwres[row],
            each.cwres[row]);
      }
    }
  }

  public void writeBins(OutputStream out, Labels labels) {
    Csv csv = new Csv(out);
    csv.header(OF_BINS);
    for (Bin bin : bins) {
      csv.text(labels.model().quantities().names().name(bin.quantity))
          .number(bin.from)
          .number(bin.to)
          .number(bin.time);
      endRow(
          csv.ready(Integer.toString(bin.percentile)),
          bin.observed,
          bin.median,
          bin.lower,
          bin.upper);
    }
  }
}

package io.gradmatch.data;

import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** What one input split holds. The model's inputs are in the summary, not among the series. */
public record ParsedSplit(List<RawSeries> series, DataSummary summary) implements Serializable {
  /** A sum over the observations, which neither their order nor their cut into parts changes. */
  public long fingerprint() {
    long sum = 0;
    for (RawSeries raw : series) {
      sum += fingerprint(raw.label(), raw.target(), raw.series());
    }
    for (Map.Entry<String, DataSummary.ExperimentSummary> experiment :
        summary.experiments().entrySet()) {
      sum +=
          experiment.getValue().doses.values().stream()
              .flatMap(List::stream)
              .mapToLong(
                  row ->
                      mix(
                          experiment.getKey().hashCode()
                              ^ mix(Double.doubleToLongBits(row.time()))
                              ^ Double.doubleToLongBits(row.amount())))
              .sum();
      sum +=
          experiment.getValue().inputs.entrySet().stream()
              .mapToLong(
                  input -> fingerprint(experiment.getKey(), ~input.getKey(), input.getValue()))
              .sum();
    }
    return sum;
  }

  private static long fingerprint(String label, int target, Series series) {
    long name = mix((long) label.hashCode() << 32 ^ target);
    return IntStream.range(0, series.size())
        .filter(i -> !Double.isNaN(series.values()[i]))
        .mapToLong(
            i ->
                mix(
                    mix(name ^ Double.doubleToLongBits(series.times()[i]))
                        ^ Double.doubleToLongBits(series.values()[i])
                        ^ (31 * Double.doubleToLongBits(series.cell(i)) + (long) series.side(i))))
        .sum();
  }

  private static long mix(long bits) {
    return new SplittableRandom(bits).nextLong();
  }
}

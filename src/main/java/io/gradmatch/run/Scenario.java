package io.gradmatch.run;

import io.gradmatch.data.Moment;
import io.gradmatch.data.ValidatedData;
import io.gradmatch.inference.posterior.Outlook;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * What a fit is asked to forecast.
 *
 * @param changes the values that hold from the last data on
 * @param later inputs, doses and new experiments
 * @param rows by label, the times of the measurements, where sampling is not simply to go on
 */
public record Scenario(
    Moment until,
    Map<String, Double> changes,
    Optional<DataSource> later,
    Map<String, double[]> rows) {

  /** With nothing changed. */
  public Scenario(Moment until) {
    this(until, Map.of(), Optional.empty(), Map.of());
  }

  /** For experiments that have their later inputs. */
  Outlook outlook(ValidatedData data) {
    return new Outlook(
        data.experiments(),
        data.calendar(),
        IntStream.range(0, until.exists() ? data.experiments().size() : 0)
            .mapToDouble(each -> until.in(data.calendar(), each))
            .toArray(),
        rows,
        changes);
  }
}

package io.gradmatch.data;

import java.io.Serializable;
import java.time.LocalDate;
import java.util.Map;
import java.util.Optional;

/**
 * Turns fragments as they were read into columns. Experiments are numbered in the order of their
 * labels, and dates count from each experiment's earliest row.
 *
 * @param origins by experiment, the day since 1970 that is time 0; empty where times are numbers
 */
public record Calendar(
    Map<String, Integer> experiments, DateOrder order, double[] origins, TimeUnit unit)
    implements Serializable {
  /** Empty for an experiment without observations. */
  public Optional<Column> column(RawSeries raw) {
    return Optional.ofNullable(experiments.get(raw.label()))
        .map(experiment -> new Column(experiment, raw.target(), timed(experiment, raw.series())));
  }

  Series timed(int experiment, Series series) {
    return origins.length == 0 ? series : series.withTimes(time -> time(experiment, time));
  }

  double time(int experiment, double read) {
    return origins.length == 0
        ? read
        : unit.ofDays(Dates.resolve(read, order) - origins[experiment]);
  }

  /** The moment that is an experiment's time 0, if its times are dates. */
  public Optional<String> origin(int experiment) {
    return origins.length == 0
        ? Optional.empty()
        : Optional.of(
            LocalDate.EPOCH
                .atStartOfDay()
                .plusSeconds(Math.round(origins[experiment] * 86_400))
                .toString()
                .replace("T00:00", ""));
  }
}

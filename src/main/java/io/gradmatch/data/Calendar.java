package io.gradmatch.data;

import io.gradmatch.support.Samples;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.stream.IntStream;

/**
 * Turns fragments as they were read into columns. Experiments are numbered in the order of their
 * labels, and dates count from each experiment's earliest row.
 *
 * @param origins by experiment, the day since 1970 that is time 0; empty where times are numbers
 */
public record Calendar(
    Map<String, Integer> experiments, DateOrder order, double[] origins, TimeUnit unit)
    implements Serializable {
  public static final double DAYS_IN_MONTH = 365.25 / 12;

  /** For times that are numbers. */
  public static final Calendar NONE =
      new Calendar(Map.of(), DateOrder.DMY, new double[0], TimeUnit.DAYS);

  private static final int MAX_FOLLOWING = 2000;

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
    return hasDates() ? Optional.of(date(experiment, 0)) : Optional.empty();
  }

  public boolean hasDates() {
    return origins.length > 0;
  }

  private LocalDateTime moment(int experiment, double time) {
    return LocalDate.EPOCH
        .atStartOfDay()
        .plusSeconds(Math.round((origins[experiment] + unit.toDays(time)) * 86_400));
  }

  /** In ISO 8601, without the clock at midnight. */
  public String date(int experiment, double time) {
    LocalDateTime moment = moment(experiment, time);
    return moment.toLocalTime().equals(LocalTime.MIDNIGHT)
        ? moment.toLocalDate().toString()
        : moment.toString();
  }

  /** The time of a row as it was read, in an experiment that has observations. */
  public OptionalDouble time(String label, double read) {
    Integer experiment = experiments.get(label);
    return experiment == null ? OptionalDouble.empty() : OptionalDouble.of(time(experiment, read));
  }

  /**
   * The months from each of the last three samples to the next; 0 unless they keep to the
   * calendar's months.
   */
  public long monthsBetween(int experiment, double[] sampled) {
    int n = sampled.length;
    if (!hasDates() || n < 3) {
      return 0;
    }
    LocalDateTime last = moment(experiment, sampled[n - 1]);
    long months = Math.round(unit.toDays(sampled[n - 1] - sampled[n - 2]) / DAYS_IN_MONTH);
    return IntStream.rangeClosed(1, 2)
            .allMatch(
                back ->
                    monthsAfter(last, -back * months)
                        .equals(moment(experiment, sampled[n - 1 - back])))
        ? months
        : 0;
  }

  /** The last day of a month is followed by the last day of another. */
  private static LocalDateTime monthsAfter(LocalDateTime moment, long months) {
    return moment.plusDays(1).getDayOfMonth() == 1
        ? moment.plusDays(1).plusMonths(months).minusDays(1)
        : moment.plusMonths(months);
  }

  /** The times at which sampling would go on: at its last interval, or on the calendar's months. */
  public double[] following(int experiment, double[] sampled, double until) {
    double last = sampled[sampled.length - 1];
    double interval = sampled.length > 1 ? last - sampled[sampled.length - 2] : until - last;
    long months = monthsBetween(experiment, sampled);
    return IntStream.rangeClosed(1, MAX_FOLLOWING)
        .mapToDouble(
            i ->
                months == 0
                    ? last + i * interval
                    : time(
                        experiment,
                        monthsAfter(moment(experiment, last), i * months)
                                .toEpochSecond(ZoneOffset.UTC)
                            / 86_400.0))
        .takeWhile(time -> time <= until + 1e-6 * interval)
        .map(time -> Math.min(until, Double.parseDouble(Words.number(time, 13))))
        .toArray();
  }

  /** With more experiments, which follow its own. */
  public Calendar followedBy(Calendar later) {
    Map<String, Integer> all = new HashMap<>(experiments);
    later.experiments.forEach((label, number) -> all.put(label, experiments.size() + number));
    return new Calendar(all, order, Samples.concat(origins, later.origins), unit);
  }
}

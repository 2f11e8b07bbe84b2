package io.gradmatch.data;

import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.EnumMap;
import java.util.List;
import java.util.function.Supplier;

/** Whether the times are numbers, dates or durations, with a place that shows each finding. */
public final class TimeKinds implements Serializable {
  private static final long serialVersionUID = 1L;

  private enum Finding {
    NUMBER,
    /** Only 0 is the same in every unit. */
    NONZERO_NUMBER,
    DURATION,
    DATE,
    EITHER_ORDER,
    DAY_FIRST,
    MONTH_FIRST,
    /** A number that is not a year followed by its month, week or quarter. */
    NO_PERIOD,
    NONMEM
  }

  private final EnumMap<Finding, String> places = new EnumMap<>(Finding.class);

  private long firstYear = Long.MAX_VALUE;
  private long lastYear;
  private String latest = "";

  public void sawNumber(double time, Supplier<String> place) {
    saw(Finding.NUMBER, place);
    if (time != 0) {
      saw(Finding.NONZERO_NUMBER, place);
    }
    if (!places.containsKey(Finding.NO_PERIOD)) {
      sawPeriod(time, place);
    }
  }

  /** 202012, 2020.12 or 20204. */
  private void sawPeriod(double time, Supplier<String> place) {
    double digits = time < 1e4 ? time * 100 : time;
    long code = Math.round(digits);
    long periods = code < 1e5 ? 10 : 100;
    long period = code % periods;
    if (Math.abs(digits - code) > 1e-6
        || code / periods < 1800
        || code / periods > 2200
        || period == 0
        || period > (periods == 10 ? 4 : 53)) {
      saw(Finding.NO_PERIOD, place);
    } else if (time >= 1e4 || period == 1 || period == 12 || period >= 52) {
      latest = code / periods > lastYear ? place.get() + ": " + Words.number(time, 10) : latest;
      firstYear = Math.min(firstYear, code / periods);
      lastYear = Math.max(lastYear, code / periods);
    }
  }

  public void sawNonmem() {
    saw(Finding.NONMEM, () -> "");
  }

  TimeUnit unit(Hints hints) {
    return hints.unit(places.containsKey(Finding.NONMEM));
  }

  public void sawDuration(Supplier<String> place) {
    saw(Finding.DURATION, place);
  }

  public void sawDate(double day, Supplier<String> place) {
    saw(Finding.DATE, place);
    double dayFirst = Dates.resolve(day, DateOrder.DMY);
    double monthFirst = Dates.resolve(day, DateOrder.MDY);
    if (dayFirst != monthFirst) {
      saw(
          Double.isNaN(monthFirst)
              ? Finding.DAY_FIRST
              : Double.isNaN(dayFirst) ? Finding.MONTH_FIRST : Finding.EITHER_ORDER,
          place);
    }
  }

  private void saw(Finding finding, Supplier<String> place) {
    places.computeIfAbsent(finding, first -> place.get());
  }

  void merge(TimeKinds later) {
    later.places.forEach(places::putIfAbsent);
    latest = later.lastYear > lastYear ? later.latest : latest;
    firstYear = Math.min(firstYear, later.firstYear);
    lastYear = Math.max(lastYear, later.lastYear);
  }

  boolean areDates() {
    return places.containsKey(Finding.DATE);
  }

  /** Whether --time-unit has anything to act on. */
  boolean needUnit() {
    return areDates() || places.containsKey(Finding.DURATION);
  }

  private void refuseBoth(Finding one, String first, Finding other, String second) {
    if (places.containsKey(one) && places.containsKey(other)) {
      throw new BadInputException(
          places.get(one)
              + " is "
              + first
              + ", but the time at "
              + places.get(other)
              + " is "
              + second);
    }
  }

  /** The order in which all dates are read. */
  public DateOrder settle(Hints hints) {
    if (firstYear < lastYear && !places.containsKey(Finding.NO_PERIOD)) {
      throw new BadInputException(
          latest
              + " looks like a year and its month, week or quarter, as do all times. As a number,"
              + " it lies far from the year before. Count the periods on as 1, 2, 3, or write dates"
              + " like 2020-03-01.");
    }
    refuseBoth(Finding.DATE, "a date", Finding.NUMBER, "a number. Use one kind throughout.");
    refuseBoth(Finding.DATE, "a date", Finding.DURATION, "without one. Use one kind throughout.");
    if (hints.timeUnit() == null) {
      refuseBoth(
          Finding.DURATION,
          "a clock time or a duration",
          Finding.NONZERO_NUMBER,
          "a number. Use one kind throughout, or give the unit of the numbers with --time-unit.");
    }
    boolean dayFirst = places.containsKey(Finding.DAY_FIRST);
    boolean monthFirst = places.containsKey(Finding.MONTH_FIRST);
    if (dayFirst && monthFirst) {
      throw new BadInputException(
          places.get(Finding.DAY_FIRST)
              + " has the day first, but "
              + places.get(Finding.MONTH_FIRST)
              + " has the month first. Write all dates like 2020-03-04.");
    }
    DateOrder given = hints.dateOrder();
    if (given != null && (given == DateOrder.DMY ? monthFirst : dayFirst)) {
      throw new BadInputException(
          places.get(dayFirst ? Finding.DAY_FIRST : Finding.MONTH_FIRST)
              + " is no date in the order of --date-order. Remove the option, or correct the"
              + " date.");
    }
    if (given == null && !dayFirst && !monthFirst && places.containsKey(Finding.EITHER_ORDER)) {
      throw new BadInputException(
          places.get(Finding.EITHER_ORDER)
              + " could have the day or the month first, and no other date shows which. Say it with"
              + " --date-order dmy or --date-order mdy, or write dates like 2020-03-04.");
    }
    return given != null ? given : monthFirst ? DateOrder.MDY : DateOrder.DMY;
  }

  /** The names of its findings, as a result folder stores them. */
  List<String> names() {
    return places.keySet().stream().map(Finding::name).toList();
  }

  void saw(String name, String place) {
    saw(Finding.valueOf(name), () -> place);
  }
}

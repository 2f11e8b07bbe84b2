package io.gradmatch.data;

import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Dates as days since 1970. Whether 03/04/2020 is in March shows only in the whole column, so such
 * a date is first kept as a code, far below any real one.
 */
public final class Dates {
  private static final double CODES = -1e8;
  private static final List<String> MONTHS =
      List.of(
          "january",
          "february",
          "march",
          "april",
          "may",
          "june",
          "july",
          "august",
          "september",
          "october",
          "november",
          "december");
  private static final Pattern CLOCK =
      Pattern.compile(
          "(.+?)(?:t|,? +)(\\d{1,2}):(\\d\\d)(?::(\\d\\d(?:[.,]\\d+)?))? ?(am|pm)?"
              + " ?(z|utc|gmt|[-+]\\d\\d(?::?\\d\\d)?)?");
  private static final Pattern YEAR_FIRST =
      Pattern.compile("(\\d{4})[-/.](\\d{1,2})(?:[-/.](\\d{1,2}))?");
  private static final Pattern YEAR_LAST =
      Pattern.compile("(\\d{1,2})([-/.]) ?(\\d{1,2})\\2 ?(\\d{4}|\\d\\d)");
  private static final Pattern DAY_MONTH =
      Pattern.compile(
          "(?:(?<day>\\d{1,2})[-. /]+)?(?<month>[a-z]{3,9})[-., /]+(?<year>\\d{4}|\\d\\d)");
  private static final Pattern MONTH_DAY =
      Pattern.compile(
          "(?<month>[a-z]{3,9})\\.? (?<day>\\d{1,2})(?:st|nd|rd|th)?,? (?<year>\\d{4})");

  private Dates() {}

  /** Days since 1970, or a code, or NaN. */
  public static double parse(String cell) {
    String text =
        cell.length() > 60
            ? ""
            : cell.toLowerCase(Locale.ROOT)
                .replaceFirst("^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", "");
    try {
      Matcher clock = CLOCK.matcher(text);
      if (!clock.matches()) {
        return day(text);
      }
      double day = day(clock.group(1));
      return clock.group(6) != null && isCode(day) ? Double.NaN : day + fraction(clock);
    } catch (DateTimeException noSuchDate) {
      return Double.NaN;
    }
  }

  private static double fraction(Matcher clock) {
    int hour = Integer.parseInt(clock.group(2));
    hour = clock.group(5) == null ? hour : hour % 12 + (clock.group(5).equals("pm") ? 12 : 0);
    double seconds =
        LocalTime.of(hour, Integer.parseInt(clock.group(3))).toSecondOfDay()
            + (clock.group(4) == null ? 0 : Double.parseDouble(clock.group(4).replace(',', '.')));
    String zone = clock.group(6);
    return (seconds
            - (zone == null || Character.isLetter(zone.charAt(0))
                ? 0
                : ZoneOffset.of(zone).getTotalSeconds()))
        / 86_400;
  }

  private static double day(String text) {
    Matcher parts = YEAR_FIRST.matcher(text);
    if (parts.matches()) {
      return LocalDate.of(
              Integer.parseInt(parts.group(1)),
              Integer.parseInt(parts.group(2)),
              number(parts.group(3)))
          .toEpochDay();
    }
    parts = YEAR_LAST.matcher(text);
    if (parts.matches()) {
      int first = Integer.parseInt(parts.group(1));
      int second = Integer.parseInt(parts.group(3));
      int year = year(parts.group(4));
      // Where points separate them, the day comes first all over the world.
      if (parts.group(2).equals(".")) {
        return LocalDate.of(year, second, first).toEpochDay();
      }
      LocalDate valid = LocalDate.of(year, Math.min(first, second), Math.max(first, second));
      return CODES + valid.getYear() * 1024 + first * 32 + second;
    }
    parts = DAY_MONTH.matcher(text).matches() ? DAY_MONTH.matcher(text) : MONTH_DAY.matcher(text);
    // Mar-21 could be a day or a year.
    if (!parts.matches() || (parts.group("day") == null && parts.group("year").length() == 2)) {
      return Double.NaN;
    }
    return LocalDate.of(
            year(parts.group("year")), month(parts.group("month")), number(parts.group("day")))
        .toEpochDay();
  }

  /** The number of a month from its name or the start of it; 0 if it is none. */
  public static int month(String name) {
    String start = name.toLowerCase(Locale.ROOT);
    return IntStream.range(0, MONTHS.size())
            .filter(i -> start.length() > 2 && MONTHS.get(i).startsWith(start))
            .findFirst()
            .orElse(-1)
        + 1;
  }

  /** The day that eight digits such as 20200304 stand for, or NaN. */
  public static double ofDigits(double number) {
    if (!(number > 19e6 && number < 21e6) || number != Math.rint(number)) {
      return Double.NaN;
    }
    int digits = (int) number;
    return of(digits / 10_000, digits / 100 % 100, digits % 100);
  }

  /** NaN if there is no such date. */
  public static double of(int year, int month, int day) {
    try {
      return LocalDate.of(year, month, day).toEpochDay();
    } catch (DateTimeException noSuchDate) {
      return Double.NaN;
    }
  }

  private static int number(@Nullable String day) {
    return day == null ? 1 : Integer.parseInt(day);
  }

  private static int year(String digits) {
    int year = Integer.parseInt(digits);
    return digits.length() > 2 ? year : year + (year < 69 ? 2000 : 1900);
  }

  public static boolean isCode(double day) {
    return day < CODES / 2;
  }

  /** The day that a code stands for in one order; NaN if it is no date in that order. */
  public static double resolve(double day, DateOrder order) {
    if (!isCode(day)) {
      return day;
    }
    int code = (int) Math.floor(day - CODES);
    int first = code / 32 % 32;
    int second = code % 32;
    int month = order == DateOrder.DMY ? second : first;
    double seconds = Math.rint((day - CODES - code) * 86_400);
    return month > 12
        ? Double.NaN
        : LocalDate.of(code / 1024, month, first + second - month).toEpochDay() + seconds / 86_400;
  }
}

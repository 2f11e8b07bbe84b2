package io.gradmatch.data;

import java.time.Duration;
import java.time.format.DateTimeParseException;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Clock times and durations as seconds: 6:30 PM, 25:00:00, pandas' 1 days 01:00:00, PT25H. */
public final class Durations {
  public static final double DAY = 86_400;

  private static final Pattern CLOCK =
      Pattern.compile(
          "(?<sign>-)?(?<first>\\d{1,6}):(?<second>[0-5]\\d)(?::(?<third>[0-5]\\d))?"
              + "(?<fraction>[.,]\\d+)?(?: ?(?<half>[ap])\\.?m\\.?)?");

  /** As pandas, Python and .NET write whole days before the rest. */
  private static final Pattern DAYS =
      Pattern.compile(
          "(-?\\d{1,6})(?: days?(?:,? \\+?|$)|(?<!-\\d{1,6})\\.(?=\\d\\d:\\d\\d:))(.*)");

  private Durations() {}

  /** NaN if the text is neither. 12:30 has hours first, as in a spreadsheet. */
  public static double seconds(String cell) {
    String text = cell.length() > 40 ? "" : cell.toLowerCase(Locale.ROOT);
    if (text.startsWith("p") || text.startsWith("-p")) {
      try {
        return seconds(Duration.parse(text));
      } catch (DateTimeParseException other) {
        return Double.NaN;
      }
    }
    Matcher days = DAYS.matcher(text);
    return days.matches()
        ? DAY * number(days.group(1)) + (days.group(2).isEmpty() ? 0 : clock(days.group(2)))
        : clock(text);
  }

  public static double seconds(Duration duration) {
    return duration.toSeconds() + duration.toNanosPart() / 1e9;
  }

  private static double clock(String text) {
    Matcher parts = CLOCK.matcher(text);
    if (!parts.matches()) {
      return Double.NaN;
    }
    double first = number(parts.group("first"));
    String half = parts.group("half");
    if (half != null) {
      first = first > 12 ? Double.NaN : first % 12 + (half.equals("p") ? 12 : 0);
    }
    double two = 60 * first + number(parts.group("second"));
    // Only seconds have a fraction, so 12:30.5 has minutes first.
    boolean minutesFirst = parts.group("third") == null && parts.group("fraction") != null;
    double whole = minutesFirst ? two : 60 * two + number(parts.group("third"));
    return (parts.group("sign") == null ? 1 : -1) * (whole + number(parts.group("fraction")));
  }

  private static double number(@Nullable String digits) {
    return digits == null ? 0 : Double.parseDouble(digits.replace(',', '.'));
  }

  /** Whether a clock on the wall could show this, so that it starts again each day. */
  public static boolean isTimeOfDay(String text) {
    return !text.startsWith("-") && clock(text.toLowerCase(Locale.ROOT)) <= DAY;
  }

  /** Whether the text could be minutes and seconds as well as hours and minutes. */
  public static boolean hasTwoParts(String text) {
    int colon = text.indexOf(':');
    return colon > 0 && colon == text.length() - 3 && colon == text.lastIndexOf(':');
  }
}

package io.gradmatch.data;

import java.util.Locale;

/** The unit in which dates, clock times and durations count. */
public enum TimeUnit {
  SECONDS(1),
  MINUTES(60),
  HOURS(3600),
  DAYS(86_400);

  private final int seconds;

  TimeUnit(int seconds) {
    this.seconds = seconds;
  }

  public double ofSeconds(double count) {
    return count / seconds;
  }

  /** A date as a double is good to a microsecond or so, which would show in a small unit. */
  double ofDays(double days) {
    return this == DAYS ? days : Math.rint(days * 86_400e5) / (seconds * 1e5);
  }

  public double toDays(double count) {
    return count / (DAYS.seconds / (double) seconds);
  }

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}

package io.gradmatch.data.read;

import io.gradmatch.data.Durations;
import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;

/** What a column of times holds, from the coarsest to the finest. */
enum TimeField {
  YEAR("years?|yrs?|jahre?", "y|a", 365 * Durations.DAY),
  MONTH("months?|monate?", "mo", 30 * Durations.DAY),
  WEEK("(epi ?|iso ?)?weeks?|wks?|wochen?", "w", 7 * Durations.DAY),
  DATE("dates?|datum|fecha|date ?time|time ?stamp", "", Durations.DAY),
  DAY("days?|tage|jours?|d[ií]as?", "d", Durations.DAY),
  HOUR("hours?|hrs?|stunden?|heures?|horas?", "h", 3600),
  MINUTE("minutes?|mins?|minuten", "m", 60),
  SECOND("seconds?|secs?|sekunden?", "s", 1),
  /** A time whose name gives no unit. */
  TIME(
      "times?|time ?points?|time of day|clock|elapsed|(uhr)?zeit|temps|tiempo|tijd",
      "",
      Double.NaN);

  /** Words beside the name that leave it a time, as in "elapsed hours" and "hours post dose". */
  private static final Pattern QUALIFIERS =
      Pattern.compile(
          "^(elapsed|study|sampl(e|ing)|collection|clock|incubation|relative|nominal|actual|run) "
              + "| (elapsed|no|nr|number|(of|post|after|since|from) .*)$");

  private final Pattern names;
  private final String symbols;
  private final double seconds;

  TimeField(String names, String symbols, double seconds) {
    this.names = Pattern.compile(names);
    this.symbols = symbols;
    this.seconds = seconds;
  }

  /** The length of one step. That of a year or a month is only typical. */
  double seconds() {
    return seconds;
  }

  String plural() {
    return name().toLowerCase(Locale.ROOT) + "s";
  }

  boolean isUnit() {
    return this != DATE && this != TIME;
  }

  static String words(String title) {
    return title.toLowerCase(Locale.ROOT).replaceAll("[_.\\s]+", " ").strip();
  }

  /** The field that a column's name stands for. */
  static Optional<TimeField> ofName(String name) {
    String bare = QUALIFIERS.matcher(words(name)).replaceAll("");
    return Arrays.stream(values()).filter(field -> field.names.matcher(bare).matches()).findFirst();
  }

  /** As {@link #ofName}, and also by a symbol such as h. */
  static Optional<TimeField> ofUnit(String unit) {
    return ofName(unit)
        .or(
            () ->
                Arrays.stream(values())
                    .filter(field -> !unit.isEmpty() && words(unit).matches(field.symbols))
                    .findFirst())
        .filter(TimeField::isUnit);
  }
}

package io.gradmatch.data.read;

import io.gradmatch.data.read.TimeCandidate.Kind;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.time.temporal.ChronoField;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Works out how several columns of times belong together. One may repeat a part of another, as the
 * day of a date does, or divide it, as the hour of a day does. Their values show which.
 *
 * @param others the columns of times beside the one that was chosen by its name
 * @param labels each row's experiment
 * @param isWhole whether the rows are all that the table has
 */
record TimeParts(String place, List<TimeCandidate> others, List<String> labels, boolean isWhole) {
  /** The columns that make up the time, from the coarsest to the finest. */
  List<TimeCandidate> around(TimeCandidate start) {
    List<TimeCandidate> parts = new ArrayList<>();
    parts.add(others.stream().filter(date -> supersedes(date, start)).findFirst().orElse(start));
    for (Optional<TimeCandidate> next = coarser(parts.get(0));
        next.isPresent();
        next = coarser(next.get())) {
      parts.add(0, next.get());
    }
    for (Optional<TimeCandidate> next = finer(parts.get(parts.size() - 1));
        next.isPresent();
        next = finer(next.get())) {
      parts.add(next.get());
    }
    TimeCandidate head = parts.get(0);
    for (TimeCandidate other : others) {
      if (parts.stream().noneMatch(part -> part.column() == other.column())) {
        refuseRestart(other, head);
        if (parts.size() == 1) {
          refuseRestart(head, other);
          if (resolves(other, head)) {
            return List.of(other);
          }
        }
      }
    }
    return parts;
  }

  /** Whether a column of dates holds all that another column does, and more. */
  private boolean supersedes(TimeCandidate date, TimeCandidate part) {
    if (date.kind() != Kind.DATE) {
      return false;
    }
    return switch (part.field()) {
      case DATE ->
          !date.isWhole()
              && part.rows().allMatch(row -> Math.floor(date.values()[row]) == part.values()[row]);
      case YEAR -> part.isFieldOf(date, ChronoField.YEAR);
      case MONTH -> part.isFieldOf(date, ChronoField.MONTH_OF_YEAR);
      case DAY -> part.kind() == Kind.TEXT || isCalendarDay(part, date);
      default -> false;
    };
  }

  /** The days of a study can agree with those of its month, and then they stay the time. */
  private boolean isCalendarDay(TimeCandidate day, TimeCandidate date) {
    boolean keepsStep =
        isWhole
            && has(TimeField.MONTH).isEmpty()
            && !any(
                row ->
                    change(day, row) * change(date, row) < 0
                        || (change(day, row) == 0 && Math.abs(change(date, row)) > 0));
    boolean isWeekday =
        day.isWithin(7)
            && date.rows()
                .allMatch(
                    row ->
                        (Math.floor(date.values()[row])
                                    - day.values()[row]
                                    - Math.floor(date.values()[0])
                                    + day.values()[0])
                                % 7
                            == 0);
    return !keepsStep
        && ((isWeekday && any(row -> change(day, row) * change(date, row) < 0))
            || Stream.of(ChronoField.DAY_OF_MONTH, ChronoField.DAY_OF_YEAR)
                .anyMatch(field -> day.isFieldOf(date, field)));
  }

  private Optional<TimeCandidate> has(TimeField field) {
    return others.stream().filter(other -> other.field() == field).findFirst();
  }

  private Optional<TimeCandidate> coarser(TimeCandidate fine) {
    return others.stream()
        .filter(other -> divides(fine, other))
        .filter(
            other ->
                other.field() != TimeField.MONTH
                    || has(TimeField.YEAR).filter(year -> divides(other, year)).isPresent())
        // A date says more than a count of days does.
        .min((one, other) -> one.field().compareTo(other.field()));
  }

  private Optional<TimeCandidate> finer(TimeCandidate coarse) {
    return others.stream()
        .filter(
            other ->
                divides(other, coarse)
                    && coarse.rows().noneMatch(row -> Double.isNaN(other.values()[row])))
        .filter(other -> coarse.field() != TimeField.MONTH || has(TimeField.YEAR).isPresent())
        .findFirst();
  }

  /** Whether one column counts within each step of another. */
  private boolean divides(TimeCandidate fine, TimeCandidate coarse) {
    boolean fits =
        switch (coarse.field()) {
          case YEAR ->
              fine.field() == TimeField.MONTH
                  && coarse.all(year -> year > 999)
                  && fine.isWhole()
                  && fine.all(month -> month >= 1 && month <= 12);
          case MONTH ->
              fine.field() == TimeField.DAY
                  && fine.isWhole()
                  && fine.all(day -> day >= 1 && day <= 31);
          case DATE, DAY ->
              fine.kind() == Kind.DURATION
                  ? fine.isWithin(1)
                  : fine.field() == TimeField.HOUR && fine.isWithin(24);
          case HOUR -> fine.field() == TimeField.MINUTE && fine.isWithin(60);
          case MINUTE -> fine.field() == TimeField.SECOND && fine.isWithin(60);
          default -> false;
        };
    if (!fits
        || !coarse.isWhole()
        || (coarse.field() == TimeField.DATE && coarse.kind() != Kind.DATE)) {
      return false;
    }
    // "hours" may be those of sunshine beside one row a day, or the whole time beside one date.
    boolean plural =
        fine.kind() == Kind.NUMBER && TimeField.words(fine.title().bare()).matches("\\w+s( .*)?");
    boolean bothMove =
        any(row -> change(coarse, row) == 0 && change(fine, row) != 0)
            && any(row -> change(coarse, row) != 0);
    return !isSameTime(fine, coarse) && (!plural || !isWhole || bothMove);
  }

  /** Whether two columns give one time in two units. */
  private boolean isSameTime(TimeCandidate fine, TimeCandidate coarse) {
    double ratio =
        fine.kind() == Kind.DURATION ? 1 : coarse.field().seconds() / fine.field().seconds();
    return any(row -> change(coarse, row) != 0)
        && !any(row -> Math.abs(change(fine, row) - ratio * change(coarse, row)) > 1e-6);
  }

  /** Whether a finer column tells rows apart that have the same time, and runs on through all. */
  private boolean resolves(TimeCandidate fine, TimeCandidate coarse) {
    return coarse.field() != TimeField.TIME
        && fine.field().compareTo(coarse.field()) > 0
        && fine.rows().count() >= coarse.rows().count()
        && any(row -> change(coarse, row) == 0 && Math.abs(change(fine, row)) > 0)
        && !any(row -> change(coarse, row) * change(fine, row) < 0)
        && !(any(row -> change(coarse, row) == 0 && change(fine, row) > 0)
            && any(row -> change(coarse, row) == 0 && change(fine, row) < 0));
  }

  /**
   * Refuses a time that starts again whenever a coarser one moves on by a step. The two could be
   * one time, or the coarser one could tell replicates apart.
   */
  private void refuseRestart(TimeCandidate coarse, TimeCandidate fine) {
    boolean daily = coarse.field() == TimeField.DAY || coarse.kind() == Kind.DATE;
    double limit =
        fine.field() == TimeField.TIME
            ? (daily ? Math.nextDown(24.0) : Double.NaN)
            : Math.ceil(coarse.field().seconds() / fine.field().seconds() + 0.01);
    if (limit > 2
        && fine.kind() == Kind.NUMBER
        && fine.isWithin(limit)
        && coarse.isWhole()
        && any(row -> change(coarse, row) == 0 && change(fine, row) != 0)
        && any(
            row ->
                Math.abs(change(coarse, row)) == 1
                    && change(coarse, row) * change(fine, row) < 0)) {
      throw new BadInputException(
          place
              + ": "
              + Words.quote(fine.title().written())
              + " starts again with each "
              + Words.quote(coarse.title().written())
              + ", so the time may be in both columns. Give it in one, as a date or a running"
              + " count; or, if one of them is the whole time, choose it with --time-column.");
    }
  }

  /** From the row before; NaN if either has no value. */
  private static double change(TimeCandidate column, int row) {
    return column.values()[row] - column.values()[row - 1];
  }

  /** Whether any row that continues the experiment of the one before passes a test. */
  private boolean any(IntPredicate test) {
    return IntStream.range(1, labels.size())
        .filter(row -> labels.get(row).equals(labels.get(row - 1)))
        .anyMatch(test);
  }
}

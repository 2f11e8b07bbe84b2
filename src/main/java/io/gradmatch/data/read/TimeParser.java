package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.DataSummary;
import io.gradmatch.data.Dates;
import io.gradmatch.data.Durations;
import io.gradmatch.data.TimeKinds;
import io.gradmatch.data.read.TimeCandidate.Kind;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Reads each row's time. A number stays as it is, a clock time or a duration gets the user's unit,
 * and a date is in days since 1970 until the earliest one is known.
 */
final class TimeParser {
  private final TableShape shape;
  private final TimeColumns columns;
  private final NumberParser numbers;
  private final TimeKinds kinds;
  private final Set<Kind> seen = EnumSet.noneOf(Kind.class);

  /** Rows of the long form often share a time. */
  private String lastText = "";

  private double lastTime = Double.NaN;
  private Kind kind = Kind.NUMBER;
  private boolean timeOfDay;

  TimeParser(TableShape shape, NumberParser numbers, TimeKinds kinds) {
    this.shape = shape;
    this.numbers = numbers;
    this.kinds = kinds;
    columns = shape.schema().time();
  }

  boolean isTime(@Nullable Object cell) {
    if (cell instanceof Double number) {
      return !number.isNaN();
    }
    String text = Cells.clean(cell);
    return !text.isEmpty() && (text.equals(lastText) || TimeCandidate.kindOf(text) != Kind.TEXT);
  }

  /** Whether the last time was a date. */
  boolean isDate() {
    return kind == Kind.DATE;
  }

  /** Whether the last time was one that comes again each day. */
  boolean isTimeOfDay() {
    return timeOfDay;
  }

  double read(List<?> cells) {
    return (columns.parts().size() == 1 ? single(Cells.at(cells, columns.first())) : joined(cells))
        + 0.0;
  }

  private double single(@Nullable Object cell) {
    int column = columns.first();
    if (cell instanceof Double && columns.parts().get(0).field() != TimeField.DATE) {
      lastText = "";
      timeOfDay = false;
      return saw(Kind.NUMBER, numbers.number(cell, column), cell);
    }
    String text = Cells.clean(cell);
    if (!text.equals(lastText)) {
      double day = date(text);
      timeOfDay = false;
      if (!Double.isNaN(day)) {
        lastTime = saw(Kind.DATE, day, cell);
      } else if (Cells.isNumber(text)) {
        lastTime = saw(Kind.NUMBER, numbers.number(cell, column), cell);
      } else {
        boolean minutes = columns.minutesFirst() && Durations.hasTwoParts(text);
        timeOfDay = !columns.minutesFirst() && Durations.isTimeOfDay(text);
        lastTime =
            saw(
                Kind.DURATION,
                shape.unit().ofSeconds(Durations.seconds(text) / (minutes ? 60 : 1)),
                cell);
      }
      lastText = text;
    }
    return lastTime;
  }

  private double date(String text) {
    double number = Cells.likelyNumber(text);
    return Double.isNaN(number)
        ? Dates.parse(text)
        : columns.parts().get(0).field() == TimeField.DATE ? Dates.ofDigits(number) : Double.NaN;
  }

  private double saw(Kind found, double time, @Nullable Object cell) {
    if (Double.isNaN(time)) {
      throw notATime(cell);
    }
    Supplier<String> place = () -> numbers.place().apply(columns.first());
    Supplier<String> withCell = () -> place.get() + ": " + Words.quote(Cells.clean(cell));
    switch (found) {
      case DATE -> kinds.sawDate(time, withCell);
      case DURATION -> kinds.sawDuration(withCell);
      default -> kinds.sawNumber(time, place);
    }
    kind = found;
    seen.add(found);
    return time;
  }

  /** A time in several columns: a date or a count first, and then what divides it. */
  private double joined(List<?> cells) {
    List<TimeColumns.Part> parts = columns.parts();
    Object first = Cells.at(cells, columns.first());
    TimeField coarsest = parts.get(0).field();
    int next = 1;
    double day = coarsest == TimeField.DATE ? date(Cells.clean(first)) : 0;
    double seconds = 0;
    if (coarsest == TimeField.YEAR) {
      next = Math.min(3, parts.size());
      day =
          Dates.of(
              (int) part(cells, 0, 9999),
              (int) part(cells, 1, 12),
              next == 2 ? 1 : (int) part(cells, 2, 31));
      if (Double.isNaN(day)) {
        throw wrongPart(cells, next - 1);
      }
    } else if (coarsest != TimeField.DATE) {
      seconds = numbers.number(first, columns.first()) * coarsest.seconds();
    }
    for (; next < parts.size(); next++) {
      TimeField field = parts.get(next).field();
      // A day that is kept as a code has no next one to run into.
      double limit = parts.get(next - 1).field().seconds() - (Dates.isCode(day) ? 0.5 : 0);
      seconds +=
          field == TimeField.TIME
              ? part(cells, next, limit)
              : field.seconds() * part(cells, next, limit / field.seconds());
    }
    return coarsest == TimeField.DATE || coarsest == TimeField.YEAR
        ? saw(Kind.DATE, day + seconds / Durations.DAY, first)
        : saw(Kind.DURATION, shape.unit().ofSeconds(seconds), first);
  }

  /** A number from 0 to a limit; of a clock time, its seconds. */
  private double part(List<?> cells, int index, double limit) {
    TimeColumns.Part part = columns.parts().get(index);
    String text = Cells.clean(Cells.at(cells, part.column()));
    double value =
        part.field() == TimeField.TIME
            ? Durations.seconds(text)
            : Cells.isNumber(text)
                ? numbers.number(text, part.column())
                : part.field() == TimeField.MONTH ? Dates.month(text) : Double.NaN;
    if (!(value >= 0 && value <= limit)) {
      throw wrongPart(cells, index);
    }
    return value;
  }

  private BadInputException wrongPart(List<?> cells, int index) {
    int column = columns.parts().get(index).column();
    return new BadInputException(
        numbers.place().apply(column)
            + ": the time is made of "
            + titles()
            + ", and "
            + Words.quote(Cells.clean(Cells.at(cells, column)))
            + " cannot be this part of it. Correct the cell, or choose one column with"
            + " --time-column.");
  }

  BadInputException notATime(@Nullable Object cell) {
    String place = numbers.place().apply(columns.first());
    String text = Cells.clean(cell);
    UncalculatedFormula.refuse(cell, () -> place);
    return new BadInputException(
        place
            + ": "
            + (Cells.isMissing(cell)
                ? "this row has values but no time. Fill the time in, or remove the row."
                : Words.quote(text)
                    + " is neither a number nor a date. Write a time like 12.5, 12:30:00 or"
                    + " 2020-03-04, or put # and a space before a row that is no data. If another"
                    + " column is the time, choose it with --time-column."));
  }

  private String titles() {
    return Words.list(columns.columns().mapToObj(shape.schema()::title).map(Words::quote).toList());
  }

  /** Says which column the time was, and in what unit. */
  void report(DataSummary summary) {
    PageLayout layout = shape.layout();
    String where =
        layout != null && layout.across() != null
            ? "the titles of the columns"
            : (columns.parts().size() == 1 ? "column " : "columns ") + titles();
    for (Kind each : seen) {
      Optional<String> unit =
          each == Kind.NUMBER
              ? TimeCandidate.unitOf(shape.schema().titles().get(columns.first()))
                  .map(TimeField::plural)
              : Optional.of(shape.unit().label());
      String how =
          switch (each) {
            case DATE -> "as dates, in " + shape.unit().label() + " from the earliest";
            case DURATION ->
                (columns.minutesFirst() ? "as minutes:seconds" : "as time since 0:00")
                    + ", in "
                    + shape.unit().label();
            default -> unit.map(name -> "in " + name).orElse("in the unit of its numbers");
          };
      summary.reading().sawTime(where + ", " + how);
      if (each != Kind.NUMBER || seen.size() == 1) {
        unit.ifPresent(name -> summary.reading().sawUnit("the time", name, shape.source()));
      }
    }
  }
}

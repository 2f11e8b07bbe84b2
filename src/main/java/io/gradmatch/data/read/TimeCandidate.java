package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.DateOrder;
import io.gradmatch.data.Dates;
import io.gradmatch.data.Durations;
import java.time.LocalDate;
import java.time.temporal.ChronoField;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Optional;
import java.util.function.DoublePredicate;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/**
 * A column that may hold times, with its first rows.
 *
 * @param field by its cells where they are dates, else by its title
 * @param isNamed whether its title says that it is a time
 * @param values numbers as they are, and dates and durations in days; NaN for any other cell
 */
record TimeCandidate(
    int column, ColumnTitle title, TimeField field, boolean isNamed, Kind kind, double[] values) {
  /** What the first cell is. */
  enum Kind {
    NUMBER,
    DATE,
    DURATION,
    TEXT
  }

  static TimeCandidate of(int column, ColumnTitle title, List<String> cells) {
    Optional<TimeField> named = fieldOf(title);
    String first = cells.stream().filter(cell -> !Cells.isMissing(cell)).findFirst().orElse("0");
    boolean isMonth = named.equals(Optional.of(TimeField.MONTH)) && Dates.month(first) > 0;
    Kind kind = isMonth ? Kind.NUMBER : kindOf(first);
    ToDoubleFunction<String> value =
        switch (kind) {
          case NUMBER -> isMonth ? Dates::month : Cells::likelyNumber;
          case DATE -> inOneOrder(cells);
          case DURATION -> cell -> Durations.seconds(cell) / Durations.DAY;
          case TEXT -> cell -> Double.NaN;
        };
    double[] values = cells.stream().mapToDouble(value).toArray();
    // A count of seconds may pass through 20200304, but not only through such numbers.
    if (kind == Kind.NUMBER
        && !Double.isNaN(Dates.ofDigits(Cells.plain(first)))
        && Arrays.stream(values)
            .allMatch(each -> Double.isNaN(each) || !Double.isNaN(Dates.ofDigits(each)))) {
      kind = Kind.DATE;
      values = Arrays.stream(values).map(Dates::ofDigits).toArray();
    }
    TimeField field =
        kind == Kind.DATE
            ? TimeField.DATE
            : kind == Kind.DURATION ? TimeField.TIME : named.orElse(TimeField.TIME);
    return new TimeCandidate(column, title, field, named.isPresent(), kind, values);
  }

  /** Dates such as 03/04/2020 get the order in which they are all valid, and closest together. */
  private static ToDoubleFunction<String> inOneOrder(List<String> cells) {
    double[] read =
        cells.stream().distinct().mapToDouble(Dates::parse).filter(Dates::isCode).toArray();
    ToDoubleFunction<DateOrder> span =
        order -> {
          DoubleSummaryStatistics days =
              Arrays.stream(read).map(day -> Dates.resolve(day, order)).summaryStatistics();
          return days.getMax() - days.getMin();
        };
    DateOrder order =
        Collections.min(List.of(DateOrder.values()), Comparator.comparingDouble(span));
    return cell -> Dates.resolve(Dates.parse(cell), order);
  }

  static Kind kindOf(String cell) {
    if (Cells.isNumber(cell)) {
      return Kind.NUMBER;
    }
    return !Double.isNaN(Dates.parse(cell))
        ? Kind.DATE
        : Double.isNaN(Durations.seconds(cell)) ? Kind.TEXT : Kind.DURATION;
  }

  /** What a title says: "Hours", "Time (h)", "time_min", "t [s]". */
  static Optional<TimeField> fieldOf(ColumnTitle title) {
    String name = TimeField.words(title.bare());
    if (name.equals("t")) {
      // T (°C) is a temperature.
      return title.unit().isEmpty() || title.unit().contains(":")
          ? Optional.of(TimeField.TIME)
          : TimeField.ofUnit(title.unit()).map(unit -> TimeField.TIME);
    }
    return TimeField.ofName(name).or(() -> suffixUnit(name).map(unit -> TimeField.TIME));
  }

  private static Optional<TimeField> suffixUnit(String name) {
    String[] parts = name.split("[ /]+(in )?(?=[^ /]+$)", 2);
    return parts.length == 2
            && (parts[0].equals("t")
                || TimeField.ofName(parts[0]).equals(Optional.of(TimeField.TIME)))
        ? TimeField.ofUnit(parts[1])
        : Optional.empty();
  }

  /** The unit that a title gives its numbers. */
  static Optional<TimeField> unitOf(ColumnTitle title) {
    return TimeField.ofUnit(title.unit())
        .or(() -> suffixUnit(TimeField.words(title.bare())))
        .or(() -> fieldOf(title).filter(TimeField::isUnit));
  }

  boolean all(DoublePredicate test) {
    return Arrays.stream(values).filter(value -> !Double.isNaN(value)).allMatch(test);
  }

  boolean isWhole() {
    return kind != Kind.TEXT && kind != Kind.DURATION && all(value -> value == Math.rint(value));
  }

  boolean isWithin(double limit) {
    return kind != Kind.TEXT && all(value -> value >= 0 && value <= limit);
  }

  /** The rows that have a value here. */
  IntStream rows() {
    return IntStream.range(0, values.length).filter(row -> !Double.isNaN(values[row]));
  }

  /** Whether each row's value is one more than the last. */
  boolean counts() {
    return kind == Kind.NUMBER && rows().allMatch(row -> values[row] == values[0] + row);
  }

  boolean moves() {
    return rows().mapToDouble(row -> values[row]).distinct().count() != 1;
  }

  /** Whether this is another column in another unit. */
  boolean follows(TimeCandidate other) {
    int last = other.rows().max().orElse(0);
    int first = other.rows().min().orElse(0);
    double ratio =
        values.length == 0
            ? 0
            : (values[last] - values[first]) / (other.values[last] - other.values[first]);
    boolean sameUnit = kind == other.kind && ratio < 5 && ratio > 0.2;
    return sameUnit
        ? rows().allMatch(row -> values[row] == other.values[row])
        : ratio > 0
            && rows()
                .allMatch(
                    row ->
                        Math.abs(
                                values[row]
                                    - values[first]
                                    - ratio * (other.values[row] - other.values[first]))
                            <= 1e-2 * Math.abs(values[last] - values[first]));
  }

  boolean rises() {
    double[] known = rows().mapToDouble(row -> values[row]).toArray();
    return kind != Kind.TEXT
        && known.length > 2
        && IntStream.range(1, known.length).allMatch(i -> known[i] > known[i - 1]);
  }

  /** Whether this column repeats one field of another's dates. */
  boolean isFieldOf(TimeCandidate dates, ChronoField part) {
    return dates
        .rows()
        .allMatch(
            row ->
                LocalDate.ofEpochDay((long) Math.floor(dates.values[row])).get(part)
                    == values[row]);
  }
}

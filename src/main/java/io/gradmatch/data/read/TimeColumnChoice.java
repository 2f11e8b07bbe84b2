package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.Durations;
import io.gradmatch.data.Hints;
import io.gradmatch.data.read.TimeCandidate.Kind;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Finds the column that is the time: by the user's word, by its name, or else by its place. */
final class TimeColumnChoice {
  private static final List<String> USUAL_NAMES = List.of("time", "t", "day", "date", "year");
  private static final int MAX_CANDIDATES = 50;
  private static final String ROW_NUMBER =
      "(s|sr|sl|serial|row|line|sample|record|obs|read)?"
          + " ?(no|nr|num|number|id|#|№)|row|sample|record|obs|observation|subject";
  private static final String STEP =
      "generations?|gen|steps?|cycles?|passages?|iterations?|periods?|ticks?|frames?|age";

  private final String place;
  private final List<ColumnTitle> titles;
  private final Sample sample;
  private final Names names;
  private final int label;
  private final SideColumns side;

  /** The columns that the model has no other use for. */
  private final List<Integer> spare;

  TimeColumnChoice(
      String place,
      List<ColumnTitle> titles,
      Sample sample,
      Names names,
      int label,
      SideColumns side) {
    this.place = place;
    this.titles = titles;
    this.sample = sample;
    this.names = names;
    this.label = label;
    this.side = side;
    spare =
        IntStream.range(0, titles.size())
            .filter(
                column ->
                    column != label
                        && !side.holds(column)
                        && !titles.get(column).written().equals(ColumnTitle.SKIPPED)
                        && !names.knows(titles.get(column).stem()))
            .limit(MAX_CANDIDATES)
            .boxed()
            .toList();
  }

  /**
   * Chooses.
   *
   * @param own how many columns the file has itself, before those of its folders
   */
  TimeColumns choose(int own, Hints hints) {
    String chosen = hints.timeColumn();
    List<TimeCandidate> others = new ArrayList<>(timeLike());
    // A folder gives the time only to a file that has none.
    int eligible = others.stream().anyMatch(other -> other.column() < own) ? own : titles.size();
    // T is the time only where nothing else can be, and is else a temperature.
    Optional<TimeCandidate> capital =
        others.stream().filter(other -> written(other.column()).equals("T")).findFirst();
    capital.ifPresent(others::remove);
    List<TimeCandidate> rivals =
        others.stream().filter(other -> other.column() < eligible).toList();
    boolean hasRival = rivals.stream().anyMatch(other -> !sample.isWhole() || other.moves());
    TimeCandidate start =
        chosen != null
            ? candidate(chosen(chosen))
            : capital
                .filter(other -> !hasRival && other.column() < own)
                .or(
                    () ->
                        usual(column -> column < eligible && !written(column).equals("T"))
                            .map(this::candidate))
                .orElseGet(() -> unusual(rivals));
    if (chosen == null
        && hasRival
        && capital
            .filter(
                other ->
                    other.rows().findFirst().stream().anyMatch(row -> other.values()[row] == 0)
                        && !other.follows(start))
            .isPresent()) {
      throw new BadInputException(
          place
              + ": both 'T' and "
              + Words.quote(written(start.column()))
              + " may be the time. Choose one with --time-column.");
    }
    others.removeIf(other -> other.column() == start.column());
    // A user who names a column means that one, but a time of day is nothing without its date.
    List<TimeCandidate> parts =
        others.isEmpty() || (chosen != null && start.kind() != Kind.DURATION)
            ? List.of(start)
            : new TimeParts(place, others, sample.column(label), sample.isWhole()).around(start);
    return new TimeColumns(
        parts.stream().map(part -> new TimeColumns.Part(part.column(), part.field())).toList(),
        parts.size() == 1 && hasMinutesFirst(parts.get(0)));
  }

  /** NONMEM's TIME beside its DATE is the time of that day, in hours or on a clock. */
  Optional<TimeColumns> ofNonmem(Hints hints) {
    int time = ColumnTitle.position(titles, "time");
    return Stream.of("date", "dat1", "dat2", "dat3")
        .map(name -> ColumnTitle.position(titles, name))
        .filter(
            date ->
                date >= 0
                    && time >= 0
                    && hints.timeColumn() == null
                    && (candidate(time).kind() == Kind.DURATION
                        ? candidate(time).isWithin(1)
                        : candidate(time).isWithin(24)
                            && !candidate(time).follows(candidate(date))))
        .findFirst()
        .map(
            date ->
                new TimeColumns(
                    List.of(
                        new TimeColumns.Part(
                            date,
                            candidate(date).kind() == Kind.DATE ? TimeField.DATE : TimeField.DAY),
                        new TimeColumns.Part(
                            time,
                            candidate(time).kind() == Kind.DURATION
                                ? TimeField.TIME
                                : TimeField.HOUR)),
                    false));
  }

  /** Refuses series that stand side by side, each with times of its own. */
  void requireOne(TableSchema schema) {
    TimeCandidate time = candidate(schema.time().first());
    int[] valued = schema.valued().toArray();
    for (int column : spare) {
      String[] words =
          TimeField.words(titles.get(column).bare()).replaceAll("\\d+", " ").split(" ");
      boolean isTime =
          Arrays.stream(words)
                  .anyMatch(
                      word ->
                          TimeField.ofName(word).equals(TimeField.ofName(time.title().stem()))
                              && TimeField.ofName(word).isPresent())
              || written(column).matches("(?i:time).*|t([ _.]?\\d+|_.*)");
      if (valued.length > 1
          && isTime
          && !schema.isUsed(column)
          && (titles.get(column).stem().equals(time.title().stem())
              || (valued[0] < column
                  && column < valued[valued.length - 1]
                  && time.column() < valued[0]))
          && candidate(column).kind() == time.kind()
          && !candidate(column).follows(time)) {
        throw new BadInputException(
            place
                + ": "
                + Words.quote(schema.title(time.column()))
                + " and "
                + Words.quote(schema.title(column))
                + " hold different times, and a table has one column of times. Give each series a"
                + " file of its own, or choose the time of all with --time-column.");
      }
    }
  }

  private TimeCandidate candidate(int column) {
    return TimeCandidate.of(column, titles.get(column), sample.column(column));
  }

  /** The columns that are named as times, or hold dates. */
  private List<TimeCandidate> timeLike() {
    // Beside a maximum, min is no minute.
    boolean hasMax =
        spare.stream().anyMatch(column -> titles.get(column).bare().equalsIgnoreCase("max"));
    return spare.stream()
        .filter(column -> !(hasMax && titles.get(column).bare().equalsIgnoreCase("min")))
        .filter(
            column ->
                TimeCandidate.fieldOf(titles.get(column)).isPresent()
                    || firstKind(column) == Kind.DATE)
        .map(this::candidate)
        .toList();
  }

  private Kind firstKind(int column) {
    return TimeCandidate.kindOf(sample.column(column).stream().findFirst().orElse(""));
  }

  private int chosen(String name) {
    int found = ColumnTitle.position(titles, Cells.clean(name));
    if (found < 0) {
      List<String> written = titles.stream().map(ColumnTitle::written).toList();
      throw new BadInputException(
          place
              + ": there is no column "
              + Words.quote(name)
              + " for --time-column."
              + Words.suggestion(name, written)
              + " The columns are "
              + Words.list(written.stream().map(Words::quote).toList())
              + ".");
    }
    return found;
  }

  private Optional<Integer> usual(IntPredicate eligible) {
    // A unit or a plural does not hide the name: "Time (h)", "days".
    for (String suffix : List.of("", "s?(\\s*[(\\[].*|[_ /].{1,8})?")) {
      for (String name : USUAL_NAMES) {
        Pattern pattern = Pattern.compile(name + suffix, Pattern.CASE_INSENSITIVE);
        int[] found =
            IntStream.range(0, titles.size())
                .filter(eligible)
                .filter(column -> pattern.matcher(written(column)).matches())
                .filter(
                    column ->
                        column != label && !side.holds(column) && !names.isExact(written(column)))
                .filter(
                    column ->
                        !name.equals("t")
                            || (suffix.isEmpty()
                                && TimeCandidate.fieldOf(titles.get(column)).isPresent()))
                .filter(column -> suffix.isEmpty() || !names.knows(titles.get(column).stem()))
                .toArray();
        if (found.length > 1 && written(found[0]).equals(written(found[1]))) {
          throw new BadInputException(
              place
                  + ": columns "
                  + (found[0] + 1)
                  + " and "
                  + (found[1] + 1)
                  + " are both "
                  + Words.quote(written(found[0]))
                  + ". Keep one time column, and give each time a row.");
        }
        if (found.length > 0) {
          return Optional.of(found[0]);
        }
      }
    }
    return Optional.empty();
  }

  private String written(int column) {
    return titles.get(column).written();
  }

  /** Any other name of a time, or else the first column, unless that only numbers the rows. */
  private TimeCandidate unusual(List<TimeCandidate> timeLike) {
    int[] leading =
        IntStream.range(0, titles.size())
            .filter(
                column -> column != label && (timeLike.isEmpty() || !written(column).equals("T")))
            .limit(2)
            .toArray();
    if (leading.length == 0) {
      throw noTime(place);
    }
    boolean afterIndex =
        leading.length > 1
            && ColumnTitle.isUnnamed(written(leading[0]))
            && spare.contains(leading[1])
            && !ColumnTitle.isUnnamed(written(leading[1]))
            && firstKind(leading[0]) != Kind.DATE
            && firstKind(leading[0]) != Kind.DURATION;
    TimeCandidate first = candidate(leading[afterIndex ? 1 : 0]);
    boolean isSpare = spare.contains(first.column());
    String name = TimeField.words(first.title().bare());
    if (isSpare
        && (first.isNamed() || first.kind() == Kind.DATE || first.kind() == Kind.DURATION)) {
      return first;
    }
    Optional<TimeCandidate> named =
        timeLike.stream()
            .filter(other -> other.isNamed() && other.kind() != Kind.TEXT)
            .filter(other -> other.moves() || !sample.isWhole())
            .findFirst();
    if (isSpare
        && (name.matches(STEP) || (named.isEmpty() && TimeField.ofUnit(name).isPresent()))) {
      return first;
    }
    if (named.isPresent()) {
      return named.get();
    }
    boolean isNoTime = !isSpare || first.kind() == Kind.TEXT || name.matches(ROW_NUMBER);
    return isNoTime || (first.counts() && first.isWithin(first.values().length))
        ? besides(first, isNoTime)
        : first;
  }

  /** The time of a table whose first column is none, or may be none. */
  private TimeCandidate besides(TimeCandidate first, boolean isNoTime) {
    List<TimeCandidate> others =
        spare.stream().filter(column -> column != first.column()).map(this::candidate).toList();
    List<TimeCandidate> evident =
        others.stream()
            .filter(
                other ->
                    other.kind() == Kind.DATE
                        || other.kind() == Kind.DURATION
                        || TimeField.ofUnit(other.title().bare()).isPresent())
            .filter(other -> isNoTime || other.rises())
            .toList();
    if (isNoTime && evident.size() == 1) {
      return evident.get(0);
    }
    Optional<TimeCandidate> rival = others.stream().filter(TimeCandidate::rises).findFirst();
    if (rival.isPresent() && first.counts() && spare.contains(first.column())) {
      throw new BadInputException(
          place
              + ": "
              + Words.quote(first.title().written())
              + " may only number the rows, and "
              + Words.quote(rival.get().title().written())
              + " may be the time. Choose one with --time-column, or name it 'time'.");
    }
    if (isNoTime) {
      throw noTime(place);
    }
    return first;
  }

  /** Its title says so, or the times run from 59:00 on to 1:00:00. */
  private boolean hasMinutesFirst(TimeCandidate time) {
    if (time.kind() != Kind.DURATION) {
      return false;
    }
    String title = TimeField.words(time.title().written() + " " + time.title().unit());
    if (title.matches(".*(?<![:\\w])(m+|min):(s+|sec)\\b.*")
        || TimeCandidate.unitOf(time.title()).equals(Optional.of(TimeField.MINUTE))) {
      return true;
    }
    List<String> cells = sample.column(time.column());
    return IntStream.range(1, cells.size())
        .anyMatch(
            row ->
                Durations.hasTwoParts(cells.get(row - 1))
                    && cells.get(row).matches("0?1:\\d\\d:\\d\\d")
                    && time.values()[row - 1] > 1);
  }

  static BadInputException noTime(String place) {
    return new BadInputException(
        place
            + ": no column is the time. Name one 'time', put it first, or choose it with"
            + " --time-column.");
  }
}

package io.gradmatch.data;

import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/** How the tables were understood, for the user to check. Its size is bounded. */
public final class ReadingNotes implements Serializable {
  private static final long serialVersionUID = 1L;
  private static final int MAX_NOTES = 6;
  private static final int MAX_UNITS = 1000;

  private final Set<String> times = new LinkedHashSet<>();
  private final Set<String> columns = new LinkedHashSet<>();
  private final Set<String> schemas = new LinkedHashSet<>();
  private final Map<String, Skipped> skipped = new LinkedHashMap<>();
  private final Map<String, Unit> units = new LinkedHashMap<>();

  private record Skipped(long rows, List<String> places) implements Serializable {
    Skipped plus(Skipped later) {
      List<String> all = new ArrayList<>(places);
      later.places.forEach(place -> addBounded(all, place));
      return new Skipped(rows + later.rows, all);
    }
  }

  private record Unit(String unit, String source) implements Serializable {}

  /** A list that is full ends in an ellipsis. */
  private static void addBounded(Collection<String> notes, String note) {
    if (notes.size() <= MAX_NOTES && !notes.contains(note)) {
      notes.add(notes.size() < MAX_NOTES ? note : "...");
    }
  }

  public void sawTime(String description) {
    addBounded(times, description);
  }

  /** What every column of a table was taken for. */
  public void sawSchema(String description) {
    addBounded(schemas, description);
  }

  public List<String> schemas() {
    return List.copyOf(schemas);
  }

  /** A column that is read under another name, or in a way of its own. */
  public void sawColumn(String description) {
    addBounded(columns, description);
  }

  /**
   * Counts rows that are no data.
   *
   * @param reason one of a few, such as "below the table"
   * @param place empty if it is not known
   */
  public void skip(String reason, long rows, String place) {
    skipped.merge(
        reason, new Skipped(rows, place.isEmpty() ? List.of() : List.of(place)), Skipped::plus);
  }

  /** Refuses tables that give one thing in two units, since no number is converted. */
  public void sawUnit(String what, String unit, String source) {
    Unit earlier = units.get(what);
    if (earlier != null && !earlier.unit().equals(unit)) {
      throw new BadInputException(
          source
              + " gives "
              + what
              + " in "
              + Words.quote(unit)
              + ", but "
              + earlier.source()
              + " gives it in "
              + Words.quote(earlier.unit())
              + ". Convert one of them, or leave it out.");
    }
    if (earlier == null && units.size() < MAX_UNITS) {
      units.put(what, new Unit(unit, source));
    }
  }

  void merge(ReadingNotes later) {
    later.times.forEach(this::sawTime);
    later.schemas.forEach(this::sawSchema);
    later.columns.forEach(this::sawColumn);
    later.skipped.forEach((reason, rows) -> skipped.merge(reason, rows, Skipped::plus));
    later.units.forEach((what, unit) -> sawUnit(what, unit.unit(), unit.source()));
  }

  /** Sentences by their topic: "time", and where there are any, "read" and "skipped". */
  public Map<String, String> byTopic() {
    Map<String, String> topics = new LinkedHashMap<>();
    topics.put("time", String.join("; ", times));
    topics.put("read", String.join("; ", columns));
    topics.put(
        "skipped",
        String.join(
            "; ",
            skipped.entrySet().stream()
                .map(entry -> describe(entry.getKey(), entry.getValue()))
                .toList()));
    topics.values().removeIf(String::isEmpty);
    return topics;
  }

  private static String describe(String reason, Skipped rows) {
    return Words.count(rows.rows(), "row")
        + " "
        + reason
        + (rows.places().isEmpty() ? "" : " (" + String.join(", ", rows.places()) + ")");
  }

  /** The unit of each thing that has one. */
  Map<String, String> units() {
    Map<String, String> all = new TreeMap<>();
    units.forEach((what, unit) -> all.put(what, unit.unit()));
    return all;
  }
}

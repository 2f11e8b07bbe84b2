package io.gradmatch.data.read;

import io.gradmatch.data.Hints;
import io.gradmatch.model.Family;
import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Matches the names in a file to a model: exactly, else without regard to case. For one thread. */
final class Names {
  static final int UNKNOWN = Integer.MIN_VALUE;

  /** What R makes of x[12] and u[3,4]. */
  private static final Pattern MANGLED = Pattern.compile("([^.]+)\\.((?:\\d{1,9}\\.){1,8})");

  private final Model model;
  private final Map<String, String> columns;
  private final Map<String, Integer> targets = new HashMap<>();

  Names(Model model, Hints hints) {
    this.model = model;
    columns = hints.columns();
  }

  /** The name that the user has given to a column, which is counted from 0. */
  Optional<String> given(String title, int column) {
    return Optional.ofNullable(
        columns.getOrDefault(title, columns.get(Integer.toString(column + 1))));
  }

  /** A quantity's number, the complement of an input's, or {@link #UNKNOWN}. */
  int target(String name) {
    return targets.computeIfAbsent(name, this::find);
  }

  Model model() {
    return model;
  }

  /** Whether a column of this name holds something of the model. */
  boolean knows(String name) {
    return target(name) != UNKNOWN || overTables(name).isPresent();
  }

  /** Whether the model or one of its tables has this name or label. */
  boolean declares(String name) {
    return knows(name)
        || model.source().tables().values().stream()
            .anyMatch(table -> Arrays.asList(table.texts()[0]).contains(name));
  }

  /** Refuses a name that is unknown because it is ambiguous, or has a label that no table has. */
  void requireUnambiguous(Supplier<String> place, String name) {
    if (target(name) != UNKNOWN) {
      return;
    }
    requireLabels(place, name);
    if (name.length() < 1000 && alike(name).length > 1) {
      throw new BadInputException(
          place.get()
              + ": "
              + Words.quote(name)
              + " could be any of "
              + Words.list(Arrays.stream(alike(name)).mapToObj(this::name).toList())
              + ". Spell it as the model does.");
    }
  }

  /** The family over tables that has this name, or that this is a member of. */
  Optional<Family> overTables(String name) {
    String stem = name.indexOf('[') < 0 ? name : name.substring(0, name.indexOf('[')).strip();
    return model
        .quantities()
        .names()
        .family(stem)
        .or(() -> model.inputs().family(stem))
        .filter(
            family ->
                IntStream.range(0, family.rank())
                    .anyMatch(axis -> family.tableName(axis).isPresent()));
  }

  /** Refuses a member whose label is in no table. */
  private void requireLabels(Supplier<String> place, String name) {
    Optional<String> fault =
        name.endsWith("]")
            ? overTables(name)
                .flatMap(
                    family ->
                        family.explainLabel(
                            name.substring(name.indexOf('[') + 1, name.length() - 1)))
            : Optional.empty();
    if (fault.isPresent()) {
      throw new BadInputException(place.get() + ": " + fault.get());
    }
  }

  /** The tables that index what a column can hold. */
  Stream<String> tables() {
    return Stream.concat(model.quantities().names().all().stream(), model.inputs().all().stream())
        .flatMap(
            family ->
                IntStream.range(0, family.rank())
                    .mapToObj(family::tableName)
                    .flatMap(Optional::stream));
  }

  /** The names that NONMEM's dvid counts: those of the observe lines, or else of the states. */
  List<String> observable() {
    List<Family> all = model.quantities().names().all();
    int states = model.states().all().size();
    return (all.size() > states ? all.subList(states, all.size()) : all)
        .stream().map(Family::name).toList();
  }

  boolean isExact(String name) {
    return exact(name) != UNKNOWN;
  }

  private int exact(String name) {
    if (name.length() > 1000) {
      return UNKNOWN;
    }
    int quantity = model.quantities().names().find(name);
    if (quantity >= 0 && model.quantities().exists(quantity)) {
      return quantity;
    }
    int input = model.inputs().find(name);
    return input >= 0 ? ~input : UNKNOWN;
  }

  private int find(String name) {
    int exact = exact(name);
    if (exact != UNKNOWN || name.length() > 1000) {
      return exact;
    }
    int[] alike = alike(name);
    if (alike.length > 0) {
      return alike.length == 1 ? alike[0] : UNKNOWN;
    }
    Matcher mangled = MANGLED.matcher(name);
    if (mangled.matches()) {
      return find(
          mangled.group(1)
              + "["
              + mangled.group(2).substring(0, mangled.group(2).length() - 1).replace('.', ',')
              + "]");
    }
    // A model's names hold no spaces, so "in bed" can only mean in_bed.
    return name.contains(" ") ? find(name.replaceAll(" +", "_")) : UNKNOWN;
  }

  /** All that differ from a name only in case. */
  private int[] alike(String name) {
    return IntStream.concat(
            Arrays.stream(model.quantities().names().findIgnoringCase(name))
                .filter(model.quantities()::exists),
            Arrays.stream(model.inputs().findIgnoringCase(name)).map(input -> ~input))
        .toArray();
  }

  String name(int target) {
    return target >= 0 ? model.quantities().names().name(target) : model.inputs().name(~target);
  }

  /** The names that columns can have. */
  List<String> expected() {
    return Stream.concat(model.quantities().names().all().stream(), model.inputs().all().stream())
        .map(Family::toString)
        .distinct()
        .toList();
  }
}

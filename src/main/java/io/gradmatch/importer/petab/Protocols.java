package io.gradmatch.importer.petab;

import io.gradmatch.data.Cells;
import io.gradmatch.importer.Expression;
import io.gradmatch.importer.ImportedModel;
import io.gradmatch.importer.Place;
import io.gradmatch.importer.Variable;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Reads the tables of conditions and experiments, and finds the protocol of each measurement. */
final class Protocols {
  private final ImportedModel model;
  private final boolean isVersion1;
  private final Map<String, Map<Variable, Expression>> conditions = new HashMap<>();
  private final Map<String, List<TsvRow>> experiments = new HashMap<>();
  private final Map<List<String>, Protocol> used = new LinkedHashMap<>();

  /** The names in the formulas of all tables. */
  private final Set<String> read;

  private final Set<String> labels = new HashSet<>();

  Protocols(ImportedModel model, PetabFiles files) {
    this.model = model;
    isVersion1 = files.isVersion1;
    read =
        Stream.of("observable", "measurement", "condition")
            .flatMap(kind -> files.rows(kind).stream())
            .flatMap(
                row ->
                    Stream.concat(
                        Stream.of(
                                "observableFormula",
                                "noiseFormula",
                                "observableParameters",
                                "noiseParameters",
                                "targetValue")
                            .map(row::text),
                        isVersion1 && row.cells().containsKey("conditionId")
                            ? row.cells().values().stream()
                            : Stream.empty()))
            .distinct()
            .flatMap(formula -> Stream.of(formula.split("\\W+")))
            .collect(Collectors.toSet());
    if (isVersion1) {
      files.rows("condition", "conditionId").forEach(this::addWide);
    } else {
      files
          .rows("condition", "conditionId", "targetId", "targetValue")
          .forEach(
              row ->
                  set(
                      row,
                      conditions.computeIfAbsent(
                          row.identifier("conditionId"), none -> new LinkedHashMap<>()),
                      row.identifier("targetId"),
                      row.text("targetValue")));
      files
          .rows("experiment", "experimentId", "time", "conditionId")
          .forEach(
              row ->
                  experiments
                      .computeIfAbsent(row.identifier("experimentId"), none -> new ArrayList<>())
                      .add(row));
    }
  }

  private void addWide(TsvRow row) {
    Map<Variable, Expression> values = new LinkedHashMap<>();
    if (conditions.put(row.text("conditionId"), values) != null) {
      throw row.place()
          .error(
              "the condition "
                  + Words.quote(row.text("conditionId"))
                  + " is listed twice. Keep one row.");
    }
    for (String column : row.cells().keySet()) {
      if (!column.equals("conditionId")
          && !column.equals("conditionName")
          && !row.text(column).isEmpty()) {
        set(row, values, row.place().identifier("a column's title", column), row.text(column));
      }
    }
  }

  /** A target that the model lacks is a parameter that only observables read. */
  private void set(TsvRow row, Map<Variable, Expression> values, String id, String value) {
    Variable target =
        read.contains(id)
            ? model.find(id).orElseGet(() -> model.add(id, Variable.Kind.PARAMETER, row.place()))
            : model.require(id, row.place());
    if (target.rule != null || target.declaration != null) {
      throw row.place()
          .error(
              "a condition cannot set "
                  + id
                  + ", which "
                  + (target.rule != null ? "a rule sets" : "the parameter table lists")
                  + ". Remove one of the two.");
    }
    put(
        values,
        target,
        FormulaParser.parse(value, row.place(), name -> Petab.symbol(model, name, row.place())),
        row.place());
  }

  private static void put(
      Map<Variable, Expression> values, Variable target, Expression value, Place place) {
    if (values.put(target, value) != null) {
      throw place.error(target.id + " is set twice at one time. Keep one value.");
    }
  }

  private Map<Variable, Expression> condition(TsvRow row, String column) {
    Map<Variable, Expression> values = conditions.get(row.text(column));
    if (values == null) {
      throw row.place()
          .error(
              "the condition table has no "
                  + Words.quote(row.text(column))
                  + "."
                  + Words.suggestion(row.text(column), conditions.keySet())
                  + " Add it, or correct "
                  + column
                  + ".");
    }
    return values;
  }

  Protocol of(TsvRow measurement) {
    List<String> key =
        isVersion1
            ? List.of(
                measurement.text("simulationConditionId"),
                measurement.text("preequilibrationConditionId"))
            : List.of(measurement.text("experimentId"));
    return used.computeIfAbsent(
        key,
        absent ->
            new Protocol(
                label(key), isVersion1 ? ofConditions(measurement) : ofExperiment(measurement)));
  }

  private String label(List<String> key) {
    String label = key.get(0).isEmpty() ? "default" : Words.printable(key.get(0));
    label =
        labels.contains(label) && isVersion1 && !key.get(1).isEmpty()
            ? label + "_after_" + Words.printable(key.get(1))
            : label;
    while (!labels.add(label) || Cells.isMissing(label)) {
      label += "_";
    }
    return label;
  }

  private List<Protocol.Period> ofConditions(TsvRow row) {
    Protocol.Period main = new Protocol.Period(0, condition(row, "simulationConditionId"));
    return row.text("preequilibrationConditionId").isEmpty()
        ? List.of(main)
        : List.of(
            new Protocol.Period(
                Double.NEGATIVE_INFINITY, condition(row, "preequilibrationConditionId")),
            main);
  }

  private List<Protocol.Period> ofExperiment(TsvRow measurement) {
    String id = measurement.text("experimentId");
    if (!id.isEmpty() && !experiments.containsKey(id)) {
      throw measurement
          .place()
          .error(
              "the experiment table has no "
                  + Words.quote(id)
                  + "."
                  + Words.suggestion(id, experiments.keySet())
                  + " Add it, or correct experimentId.");
    }
    TreeMap<Double, Map<Variable, Expression>> periods = new TreeMap<>();
    for (TsvRow row : experiments.getOrDefault(id, List.of())) {
      double time = row.extendedNumber("time");
      if (time == Double.POSITIVE_INFINITY) {
        throw row.place().error("a period cannot begin at inf. Write a number, or -inf.");
      }
      Map<Variable, Expression> values =
          periods.computeIfAbsent(time, none -> new LinkedHashMap<>());
      if (!row.text("conditionId").isEmpty()) {
        condition(row, "conditionId")
            .forEach((target, value) -> put(values, target, value, row.place()));
      }
    }
    if (periods.isEmpty() || Double.isInfinite(periods.lastKey())) {
      periods.put(0.0, Map.of());
    }
    return periods.entrySet().stream()
        .map(entry -> new Protocol.Period(entry.getKey(), entry.getValue()))
        .toList();
  }

  /** Those that some measurement has. */
  List<Protocol> used() {
    return List.copyOf(used.values());
  }
}

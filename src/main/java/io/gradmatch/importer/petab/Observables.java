package io.gradmatch.importer.petab;

import static java.util.Objects.requireNonNull;

import io.gradmatch.importer.Expression;
import io.gradmatch.importer.ImportedModel;
import io.gradmatch.importer.ModelWriter;
import io.gradmatch.importer.Place;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Turns observables into observe and noise lines: one pair for each way in which the measurements
 * fill their placeholders. A noise parameter that is a number of each row stays a column of the
 * data.
 */
final class Observables {
  private static final int MAX_NESTING = 10;
  private static final String OF_OBSERVABLE = "observableParameters";
  private static final String OF_NOISE = "noiseParameters";

  /** The data column that an sd may read. */
  final String sdColumn;

  private final ImportedModel model;
  private final boolean isVersion1;
  private final Map<String, TsvRow> rows = new LinkedHashMap<>();

  /** By observable, which of its noise parameters is the column. */
  private final Map<String, Integer> columns = new HashMap<>();

  private final Map<Key, Line> lines = new LinkedHashMap<>();

  /** In {@code noise}, the one that is the column is empty. */
  private record Key(String id, List<String> observable, List<String> noise, boolean steady) {}

  private record Line(
      String name, Expression value, String likelihood, Expression sd, boolean steady) {}

  Observables(ImportedModel model, PetabFiles files, List<TsvRow> measurements) {
    this.model = model;
    isVersion1 = files.isVersion1;
    for (TsvRow row :
        files.requiredRows("observable", "observableId", "observableFormula", "noiseFormula")) {
      if (rows.put(row.identifier("observableId"), row) != null) {
        throw row.place()
            .error(
                "the observable " + row.text("observableId") + " is listed twice. Keep one row.");
      }
      model.reserve(row.text("observableId"));
    }
    sdColumn = model.fresh("noise_parameter");
    Map<List<Object>, String> firstNumbers = new HashMap<>();
    for (TsvRow row : measurements) {
      List<String> items = row.items(OF_NOISE);
      for (int i = 0; i < items.size(); i++) {
        String item = items.get(i);
        if (Place.isNumber(item)
            && !firstNumbers
                .computeIfAbsent(List.of(row.text("observableId"), i), none -> item)
                .equals(item)) {
          columns.putIfAbsent(row.text("observableId"), i);
        }
      }
    }
    Map<Key, TsvRow> firsts = new LinkedHashMap<>();
    measurements.forEach(row -> firsts.putIfAbsent(key(row), row));
    Map<String, Long> variants =
        firsts.keySet().stream().collect(Collectors.groupingBy(Key::id, Collectors.counting()));
    Map<String, Integer> numbers = new HashMap<>();
    firsts.forEach(
        (key, row) ->
            lines.put(
                key,
                line(
                    key,
                    row,
                    variants.getOrDefault(key.id(), 0L) == 1
                        ? 0
                        : numbers.merge(key.id(), 1, Integer::sum))));
  }

  private Key key(TsvRow measurement) {
    List<String> noise = new ArrayList<>(measurement.items(OF_NOISE));
    if (noise.contains("")) {
      throw measurement.place().error(OF_NOISE + " has an empty part. Remove a semicolon.");
    }
    if (cell(measurement).isPresent()) {
      noise.set(columns.getOrDefault(measurement.text("observableId"), 0), "");
    }
    return new Key(
        measurement.text("observableId"),
        measurement.items(OF_OBSERVABLE),
        noise,
        Double.isInfinite(measurement.extendedNumber("time")));
  }

  /** What a measurement has in the sd's column. */
  OptionalDouble cell(TsvRow measurement) {
    int column = columns.getOrDefault(measurement.text("observableId"), Integer.MAX_VALUE);
    List<String> items = measurement.items(OF_NOISE);
    return column < items.size() && Place.isNumber(items.get(column))
        ? OptionalDouble.of(Double.parseDouble(items.get(column)))
        : OptionalDouble.empty();
  }

  boolean hasColumn() {
    return lines.values().stream()
        .anyMatch(line -> line.sd().contains(Expression.name(sdColumn)::equals));
  }

  /** The observe line that a measurement belongs to. */
  String name(TsvRow measurement) {
    Line line = requireNonNull(lines.get(key(measurement)));
    if (line.likelihood().startsWith("log") && measurement.number("measurement") <= 0) {
      throw measurement
          .place()
          .error(
              "this measurement is not above 0, but its noise is on a log scale. Remove the row, or"
                  + " change the scale.");
    }
    if (line.sd().equals(Expression.name(sdColumn)) && cell(measurement).orElseThrow() <= 0) {
      throw measurement.place().error("the sd in " + OF_NOISE + " must be above 0. Change it.");
    }
    return line.name();
  }

  private Line line(Key key, TsvRow measurement, int variant) {
    TsvRow row = rows.get(key.id());
    if (row == null) {
      throw measurement
          .place()
          .error(
              "the observable table has no "
                  + Words.quote(key.id())
                  + "."
                  + Words.suggestion(key.id(), rows.keySet())
                  + " Add it, or correct observableId.");
    }
    Map<String, Expression> filled = new HashMap<>();
    fill(row, "observable", key.observable(), measurement.place(), filled);
    fill(row, "noise", key.noise(), measurement.place(), filled);
    Expression value = formula(row, "observableFormula", filled, new HashSet<>(Set.of(key.id())));
    // On a noise line, a column's own name is its prediction, so it must not hide a variable.
    boolean keepsId =
        variant == 0
            && ImportedModel.suitsColumn(key.id())
            && (model.find(key.id()).isEmpty()
                || (value.equals(Expression.name(key.id()))
                    && model.find(key.id()).orElseThrow().declaration == null));
    String name = keepsId ? key.id() : model.fresh(key.id() + "_" + Math.max(1, variant));
    if (model.find(key.id()).isEmpty()) {
      filled.put(key.id(), Expression.name(name));
    }
    Expression sd = formula(row, "noiseFormula", filled, new HashSet<>());
    if (sd.isNumber() && sd.value() <= 0) {
      throw measurement
          .place()
          .error(
              "the sd of "
                  + key.id()
                  + " must be above 0. Change its noiseFormula or "
                  + OF_NOISE
                  + ".");
    }
    String scale = row.choice("observableTransformation", "lin", "log", "log10");
    String written =
        row.choice(
            "noiseDistribution",
            "normal",
            "laplace",
            "log-normal",
            "log-laplace",
            "log10-normal",
            "log10-laplace");
    scale = written.contains("-") ? written.substring(0, written.indexOf('-')) : scale;
    String shape = written.substring(written.indexOf('-') + 1);
    sd = scale.equals("log10") ? sd.times(Expression.apply("log", Expression.of(10))) : sd;
    sd = shape.equals("laplace") ? sd.times(Expression.apply("sqrt", Expression.of(2))) : sd;
    return new Line(name, value, (scale.equals("lin") ? "" : "log") + shape, sd, key.steady());
  }

  private void fill(
      TsvRow observable,
      String kind,
      List<String> items,
      Place place,
      Map<String, Expression> filled) {
    List<String> names = observable.items(kind + "Placeholders");
    if (isVersion1 || names.isEmpty()) {
      names =
          IntStream.rangeClosed(1, items.size())
              .mapToObj(i -> kind + "Parameter" + i + "_" + observable.text("observableId"))
              .toList();
    }
    if (names.size() != items.size()) {
      throw place.error(
          kind
              + "Parameters has "
              + Words.count(items.size(), "value")
              + " for "
              + Words.count(names.size(), "placeholder")
              + ". Give one for each.");
    }
    for (int i = 0; i < items.size(); i++) {
      filled.put(
          names.get(i),
          kind.equals("noise") && items.get(i).isEmpty()
              ? Expression.name(sdColumn)
              : FormulaParser.parse(items.get(i), place, name -> Petab.symbol(model, name, place)));
    }
  }

  /** Other observables that it reads are written out. */
  private Expression formula(
      TsvRow row, String column, Map<String, Expression> filled, Set<String> open) {
    return FormulaParser.parse(
        row.text(column),
        row.place(),
        name -> {
          if (filled.containsKey(name)) {
            return filled.get(name);
          }
          if (name.matches("(observable|noise)Parameter\\d+_" + row.text("observableId"))
              && model.find(name).filter(each -> each.declaration != null).isEmpty()) {
            throw row.place()
                .error(
                    "a measurement of "
                        + row.text("observableId")
                        + " gives no value for "
                        + name
                        + ". Fill in its "
                        + (name.startsWith("noise") ? OF_NOISE : OF_OBSERVABLE)
                        + ".");
          }
          TsvRow other = model.find(name).isEmpty() ? rows.get(name) : null;
          if (other == null) {
            return Petab.symbol(model, name, row.place());
          }
          if (!open.add(name) || open.size() > MAX_NESTING) {
            throw row.place()
                .error(
                    "the observable "
                        + name
                        + " depends on itself, or on over "
                        + MAX_NESTING
                        + " levels of others. Define it without them.");
          }
          Expression value = formula(other, "observableFormula", filled, open);
          open.remove(name);
          filled.put(name, value);
          return value;
        });
  }

  List<String> text(ModelWriter writer) {
    List<String> text = new ArrayList<>();
    for (Line line : lines.values()) {
      text.add(
          ModelWriter.wrapped("observe " + line.name() + " = ", writer.text(line.value()))
              + (line.steady() ? " at steady state" : ""));
      // A bare name there could be the word shared.
      String sd = writer.text(line.sd());
      text.add(
          "noise "
              + line.name()
              + " "
              + line.likelihood()
              + " "
              + (sd.startsWith("shared") ? "(" + sd + ")" : sd));
    }
    return text;
  }
}

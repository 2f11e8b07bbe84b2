package io.gradmatch.importer.petab;

import io.gradmatch.importer.Expression;
import io.gradmatch.importer.ImportedModel;
import io.gradmatch.importer.ModelWriter;
import io.gradmatch.importer.Place;
import io.gradmatch.importer.Translation;
import io.gradmatch.model.ModelSource;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;

/**
 * A PEtab problem of version 1 or 2, as a model and a table of data.
 *
 * @param measurements the rows of its measurement tables, in the order of those of the data
 */
public record Petab(Translation translation, List<TsvRow> measurements) {
  /**
   * Reads a problem.
   *
   * @param texts gives the text of a file
   * @param atNominal whether the estimated parameters are held at their nominal values; NaN for one
   *     that has none
   */
  public static Petab read(String file, UnaryOperator<String> texts, boolean atNominal) {
    PetabFiles files = new PetabFiles(file, texts);
    ImportedModel model = files.model();
    for (TsvRow row : files.rows("mapping", "petabEntityId", "modelEntityId")) {
      if (!row.text("modelEntityId").isEmpty()) {
        model.alias(
            row.identifier("petabEntityId"), model.require(row.text("modelEntityId"), row.place()));
      }
    }
    Map<String, Double> nominal =
        ParameterDeclarations.apply(
            model, files.rows("parameter", "parameterId", "estimate"), files.isVersion1, atNominal);
    List<TsvRow> measurements =
        files.requiredRows("measurement", "observableId", "measurement", "time");
    Protocols protocols = new Protocols(model, files);
    measurements.forEach(protocols::of);
    Observables observables = new Observables(model, files, measurements);
    Conditions conditions = new Conditions(model, protocols.used(), files.isVersion1);
    String label = model.fresh("condition");
    ModelWriter writer = new ModelWriter(model);
    List<String> tail = observables.text(writer);
    Map<String, Double> settings = new HashMap<>();
    nominal.forEach((id, value) -> settings.put(writer.spelling(id), value));
    ModelSource source =
        new ModelSource(
            Translation.nameOfText(file),
            writer.text(List.of("experiment " + label, "search bounds"), tail),
            settings);
    return new Petab(
        new Translation(
            source,
            Map.of(),
            Optional.of(table(label, measurements, protocols, observables, conditions, model)),
            model.warnings),
        measurements);
  }

  /** What a name in a table's formula stands for. */
  static Expression symbol(ImportedModel model, String name, Place place) {
    return name.equals("time") && model.find(name).isEmpty()
        ? Expression.TIME
        : model.require(name, place).name();
  }

  /** A measurement at steady state stands at its experiment's start. */
  private static Translation.Rows table(
      String label,
      List<TsvRow> measurements,
      Protocols protocols,
      Observables observables,
      Conditions conditions,
      ImportedModel model) {
    boolean hasSds = observables.hasColumn();
    List<String> columns = new ArrayList<>(List.of(label, "time", "name", "value"));
    if (hasSds) {
      columns.add(observables.sdColumn);
    }
    conditions.columns.keySet().forEach(constant -> columns.add(constant.id));
    Map<String, Integer> numbers = new HashMap<>();
    protocols.used().forEach(each -> numbers.put(each.label(), numbers.size()));
    List<List<Object>> rows = new ArrayList<>();
    for (TsvRow measurement : measurements) {
      Protocol protocol = protocols.of(measurement);
      double time = measurement.extendedNumber("time");
      if (time < protocol.main().time()) {
        throw measurement
            .place()
            .error(
                "this time lies before the start of its experiment, at "
                    + Words.number(protocol.main().time())
                    + ". Correct it.");
      }
      List<Object> row =
          new ArrayList<>(
              List.of(
                  protocol.label(),
                  Double.isInfinite(time) ? model.startTime : time - conditions.offset(protocol),
                  observables.name(measurement),
                  measurement.number("measurement")));
      if (hasSds) {
        row.add(observables.cell(measurement).orElse(Double.NaN));
      }
      conditions
          .columns
          .values()
          .forEach(values -> row.add(values[numbers.getOrDefault(protocol.label(), 0)]));
      rows.add(row);
    }
    return new Translation.Rows(columns, rows);
  }
}

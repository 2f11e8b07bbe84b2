package io.gradmatch.importer.sbml;

import io.gradmatch.importer.Dependencies;
import io.gradmatch.importer.Expression;
import io.gradmatch.importer.ImportedModel;
import io.gradmatch.importer.ModelWriter;
import io.gradmatch.importer.Translation;
import io.gradmatch.importer.Variable;
import io.gradmatch.model.ModelSource;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** An SBML file as a model for ordinary data. */
public final class Sbml {
  private Sbml() {}

  /** Translates it, with some of its values as unknown parameters. */
  public static Translation translate(String file, String text, List<String> estimated) {
    ImportedModel model = SbmlReader.read(file, text);
    estimated.stream().distinct().forEach(id -> estimate(model, id));
    ModelWriter writer = new ModelWriter(model);
    Map<String, String> reported = new LinkedHashMap<>();
    model.variables().stream()
        .filter(each -> each.kind != Variable.Kind.REACTION)
        .forEach(each -> reported.put(each.id, writer.spelling(each.id)));
    List<String> observed =
        writer.derived().stream()
            .map(writer::spelling)
            .map(name -> "observe " + name + " = " + name)
            .toList();
    return new Translation(
        new ModelSource(Translation.nameOfText(file), writer.text(List.of(), observed), Map.of()),
        reported,
        Optional.empty(),
        model.warnings);
  }

  /** The file's own value is the start, and a positive one stays positive. */
  private static void estimate(ImportedModel model, String id) {
    Variable variable =
        model
            .find(id)
            .filter(each -> each.rule == null)
            .orElseThrow(
                () ->
                    new BadInputException(
                        "--estimate names "
                            + Words.quote(id)
                            + ", which is no parameter, compartment or species of "
                            + model.file
                            + ", or is set by a rule."
                            + Words.suggestion(
                                id,
                                model.variables().stream()
                                    .filter(each -> each.rule == null)
                                    .map(each -> each.id)
                                    .toList())
                            + " Write a local parameter as REACTION.NAME."));
    Expression given = variable.initial;
    boolean isNumber = given != null && given.isNumber();
    boolean positive =
        variable.kind == Variable.Kind.SPECIES
            || variable.kind == Variable.Kind.COMPARTMENT
            || (given != null && isNumber && given.value() > 0);
    Variable parameter =
        new Dependencies(model).varies(variable)
            ? model.addFresh(variable.id + "_0", variable.place)
            : variable;
    variable.initial = parameter.name();
    parameter.initial = null;
    parameter.declaration =
        "param %s"
            + (positive ? " > 0" : "")
            + (given != null && isNumber && (given.value() > 0 || !positive)
                ? " start " + given.text()
                : "");
  }
}

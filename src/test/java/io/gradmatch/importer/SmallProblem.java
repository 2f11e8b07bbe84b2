package io.gradmatch.importer;

import io.gradmatch.testing.Workspace;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;

/** A PEtab problem whose model has one state x from 0, and the constants k and u, both 1. */
final class SmallProblem {
  /** x' = k (u - x). */
  static final String RELAXES =
      "<apply><times/><ci>k</ci><apply><minus/><ci>u</ci><ci>x</ci></apply></apply>";

  private final int version;
  private final Map<String, String> files = new LinkedHashMap<>();

  /** With the rate of x and the model's events, in SBML. */
  SmallProblem(int version, String rate, String events) {
    this.version = version;
    files.put(
        "model.xml",
        """
        <sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model>
        <listOfParameters>
        <parameter id="x" value="0" constant="false"/>
        <parameter id="k" value="1" constant="false"/>
        <parameter id="u" value="1" constant="false"/>
        </listOfParameters>
        <listOfRules><rateRule variable="x">%s</rateRule></listOfRules>
        <listOfEvents>%s</listOfEvents></model></sbml>
        """
            .formatted(math(rate), events));
    with("observable", "observableId|observableFormula|noiseFormula", "y|x|1");
    with("parameter", "parameterId|estimate");
    with("experiment", "experimentId|time|conditionId");
    with("condition", version == 1 ? "conditionId\na" : "conditionId|targetId|targetValue");
  }

  static String math(String content) {
    return "<math xmlns=\"http://www.w3.org/1998/Math/MathML\">" + content + "</math>";
  }

  /** An event that sets a variable to a number. */
  static String event(String trigger, String variable, double value) {
    return """
    <event useValuesFromTriggerTime="true">
    <trigger initialValue="false" persistent="true">%s</trigger>
    <listOfEventAssignments><eventAssignment variable="%s">%s</eventAssignment>
    </listOfEventAssignments></event>
    """
        .formatted(math(trigger), variable, math("<cn>" + value + "</cn>"));
  }

  /** A table, whose cells are separated by bars. */
  SmallProblem with(String table, String... rows) {
    files.put(table + ".tsv", String.join("\n", rows).replace('|', '\t') + "\n");
    return this;
  }

  /** Writes the files, and gives the one that names the others. */
  Path in(Workspace work) {
    String tables =
        "condition_files: [condition.tsv], observable_files: [observable.tsv],"
            + " measurement_files: [measurement.tsv]";
    files.put(
        "problem.yaml",
        version == 1
            ? "{format_version: 1, parameter_file: parameter.tsv,"
                + (" problems: [{sbml_files: [model.xml], " + tables + "}]}")
            : "{format_version: 2.0.0, model_files: {m: {location: model.xml, language: sbml}},"
                + " parameter_files: [parameter.tsv], experiment_files: [experiment.tsv], "
                + (tables + "}"));
    try {
      Path folder = Files.createDirectories(work.fresh("problem"));
      for (Map.Entry<String, String> file : files.entrySet()) {
        Files.writeString(folder.resolve(file.getKey()), file.getValue());
      }
      return folder.resolve("problem.yaml");
    } catch (IOException problem) {
      throw new UncheckedIOException(problem);
    }
  }
}

package io.gradmatch.cli;

import io.gradmatch.OdeModel;
import io.gradmatch.model.ModelSource;
import io.gradmatch.run.ModelFile;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import picocli.CommandLine;

/** Reads the values of options. */
final class Values {
  private Values() {}

  /** The constant that a word such as mean-field names. */
  static <E extends Enum<E>> E choice(String option, String word, E[] choices) {
    Function<E, String> label = choice -> choice.name().toLowerCase(Locale.ROOT).replace('_', '-');
    List<String> labels = Arrays.stream(choices).map(label).toList();
    for (E choice : choices) {
      if (label.apply(choice).equalsIgnoreCase(word)) {
        return choice;
      }
    }
    String cure = Words.suggestion(word, labels) + " Choose one of " + String.join(", ", labels);
    throw new BadInputException(option + " cannot be " + Words.quote(word) + "." + cure + ".");
  }

  /** Cuts at the commas that are not inside an index. */
  static List<String> items(List<String> arguments) {
    return arguments.stream()
        .flatMap(argument -> Arrays.stream(argument.split(",(?![^\\[]*])", -1)))
        .map(String::strip)
        .toList();
  }

  /** NAME=VALUE pairs. A value without a name gets the name "". */
  static Map<String, Double> named(String option, List<String> arguments) {
    Map<String, Double> values = new LinkedHashMap<>();
    for (String item : items(arguments)) {
      int sign = item.indexOf('=');
      String number = item.substring(sign + 1).strip();
      String name = item.substring(0, Math.max(0, sign)).strip();
      if (!number.matches("[-+]?(\\d+\\.?\\d*|\\.\\d+)([eE][-+]?\\d+)?")) {
        throw new BadInputException(
            option
                + " "
                + Words.quote(item)
                + ": write NAME=NUMBER, with a decimal point, as in "
                + option
                + " k=0.5.");
      }
      if (values.put(name, Double.parseDouble(number)) != null) {
        throw new BadInputException(
            option
                + " gives "
                + (name.isEmpty() ? "two values without a name" : Words.quote(name) + " twice")
                + ". Keep one, and write decimals with a point.");
      }
    }
    return values;
  }

  /** Those of --set. */
  static Map<String, Double> settings(List<String> set) {
    Map<String, Double> settings = named("--set", set);
    if (settings.containsKey("")) {
      throw new BadInputException(
          "--set needs a name for each value. Write NAME=NUMBER, with a decimal point, as in --set"
              + " k=0.5.");
    }
    return settings;
  }

  /** What every command that reads a model takes. */
  static final class ModelOptions {
    @CommandLine.Parameters(
        index = "0",
        paramLabel = "MODEL",
        description =
            "Model text, SBML, or the YAML file of a PEtab problem. Every path may be local,"
                + " hdfs:// or s3a://.")
    String path = "";

    @CommandLine.Option(
        names = "--set",
        paramLabel = "NAME=VALUE",
        description = "Sets a constant, or holds a parameter fixed.")
    List<String> set = new ArrayList<>();

    @CommandLine.Option(
        names = "--estimate",
        paramLabel = "NAME",
        description = "The values of an SBML model that are unknown parameters.")
    List<String> estimate = new ArrayList<>();

    Map<String, Double> settings() {
      return Values.settings(set);
    }

    OdeModel model(Caller caller) {
      String text = caller.modelText();
      OdeModel model =
          (text == null ? OdeModel.ofFile(path) : OdeModel.ofText(text, path))
              .estimating(items(estimate).toArray(String[]::new));
      for (Map.Entry<String, Double> setting : settings().entrySet()) {
        model = model.with(setting.getKey(), setting.getValue());
      }
      return model;
    }

    ModelFile read(Caller caller, Storage storage) {
      String text = caller.modelText();
      if (text == null) {
        return ModelFile.read(storage, path, items(estimate), settings());
      }
      ModelFile.refuseEstimates(estimate);
      return ModelFile.of(new ModelSource(path, text, settings()), storage);
    }
  }
}

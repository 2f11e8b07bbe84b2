package io.gradmatch.importer;

import io.gradmatch.model.ModelSource;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A file of any format as a model, with what else it brings.
 *
 * @param reported names that a simulation writes beside the states: the model's, by the source's
 * @param data those that the file brings
 */
public record Translation(
    ModelSource source, Map<String, String> reported, Optional<Rows> data, List<String> warnings) {
  /** A table in the long form, whose cells are text and numbers. */
  public record Rows(List<String> columns, List<List<Object>> cells) {}

  /** With values that go before those that it has. */
  public Translation with(Map<String, Double> settings) {
    Map<String, Double> all = new HashMap<>(source.settings());
    all.putAll(settings);
    return new Translation(
        new ModelSource(source.file(), source.text(), all), reported, data, warnings);
  }

  /** What messages call the text that a file was turned into. */
  public static String nameOfText(String file) {
    return file + " (converted)";
  }
}

package io.gradmatch;

import static java.util.Objects.requireNonNull;

import io.gradmatch.model.Model;
import io.gradmatch.model.ModelSource;
import io.gradmatch.run.ModelFile;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.BadInputException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** A model of ODEs. It is immutable, and is read and checked when it is fitted. */
public final class OdeModel {
  private final Source source;
  private final Map<String, Double> settings;
  private final List<String> estimated;

  private interface Source {
    ModelFile read(Storage storage, List<String> estimated, Map<String, Double> settings);
  }

  private OdeModel(Source source, Map<String, Double> settings, List<String> estimated) {
    this.source = source;
    this.settings = settings;
    this.estimated = estimated;
  }

  /**
   * The model in a file: model text, SBML, or the YAML file of a PEtab problem. The path is local,
   * or starts with {@code hdfs://} or {@code s3a://}.
   */
  public static OdeModel ofFile(String path) {
    requireNonNull(path);
    return new OdeModel(
        (storage, estimated, settings) -> ModelFile.read(storage, path, estimated, settings),
        Map.of(),
        List.of());
  }

  /** The model that this text in gradmatch's language defines. */
  public static OdeModel ofText(String text) {
    return ofText(text, "model");
  }

  /**
   * The same as if it were the file at a path: messages name that, and tables count from its
   * folder.
   */
  public static OdeModel ofText(String text, String path) {
    requireNonNull(text);
    requireNonNull(path);
    return new OdeModel(
        (storage, estimated, settings) -> {
          ModelFile.refuseEstimates(estimated);
          return ModelFile.of(new ModelSource(path, text, settings), storage);
        },
        Map.of(),
        List.of());
  }

  /** This model with another value for a constant, or with a parameter held fixed. */
  public OdeModel with(String name, double value) {
    Map<String, Double> more = new HashMap<>(settings);
    more.put(requireNonNull(name), value);
    return new OdeModel(source, more, estimated);
  }

  /** This SBML model with some of its parameters, compartments or initial values as unknowns. */
  public OdeModel estimating(String... names) {
    return new OdeModel(
        source, settings, Stream.concat(estimated.stream(), List.of(names).stream()).toList());
  }

  ModelFile read(Storage storage) {
    return source.read(storage, estimated, settings);
  }

  ModelFile readForFit(Storage storage) {
    ModelFile file = read(storage);
    Model model = file.model();
    if (!model.setStates().isEmpty()) {
      String name = model.states().name(model.setStates().keySet().iterator().next());
      String cure =
          "To give its value at a time, add a line such as " + name + "(0) = 1 to the model.";
      throw new BadInputException(
          "--set names the state " + name + ", which a fit estimates. " + cure);
    }
    return file;
  }
}

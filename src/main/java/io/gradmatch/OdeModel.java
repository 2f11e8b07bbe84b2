package io.gradmatch;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.read.TableFiles;
import io.gradmatch.data.read.Text;
import io.gradmatch.model.Model;
import io.gradmatch.model.ModelSource;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.BadInputException;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;

/** A model in gradmatch's language. It is immutable, and is read and checked when it is fitted. */
public final class OdeModel {
  private final Function<Storage, ModelSource> source;
  private final Map<String, Double> settings;

  private OdeModel(Function<Storage, ModelSource> source, Map<String, Double> settings) {
    this.source = source;
    this.settings = settings;
  }

  /**
   * The model in a file: a local path, or one that starts with {@code hdfs://} or {@code s3a://}.
   */
  public static OdeModel ofFile(String path) {
    requireNonNull(path);
    return new OdeModel(storage -> Text.ofModel(storage.at(path), Map.of()), Map.of());
  }

  /** The model that this text defines. */
  public static OdeModel ofText(String text) {
    requireNonNull(text);
    return new OdeModel(storage -> new ModelSource("model", text, Map.of()), Map.of());
  }

  /** This model with another value for a constant, or with a parameter held fixed. */
  public OdeModel with(String name, double value) {
    Map<String, Double> more = new HashMap<>(settings);
    more.put(requireNonNull(name), value);
    return new OdeModel(source, more);
  }

  Model compile(Storage storage) {
    ModelSource read = source.apply(storage);
    Model model =
        Model.compile(
            TableFiles.attach(new ModelSource(read.file(), read.text(), settings), storage));
    if (!model.setStates().isEmpty()) {
      String name = model.states().name(model.setStates().keySet().iterator().next());
      String cure =
          "To give its value at a time, add a line such as " + name + "(0) = 1 to the model.";
      throw new BadInputException(
          "--set names the state " + name + ", which a fit estimates. " + cure);
    }
    return model;
  }
}

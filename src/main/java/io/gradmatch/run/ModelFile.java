package io.gradmatch.run;

import io.gradmatch.data.files.Text;
import io.gradmatch.data.read.TableFiles;
import io.gradmatch.importer.Translation;
import io.gradmatch.importer.petab.Petab;
import io.gradmatch.importer.sbml.Sbml;
import io.gradmatch.model.Model;
import io.gradmatch.model.ModelSource;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.BadInputException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/** A model of any format, compiled, with what else its file brings. */
public record ModelFile(Model model, Translation translation) {

  public static boolean isPetab(Location file) {
    return isNamed(file, "ya?ml") && !declaresStates(Text.ofImport(file));
  }

  private static boolean isNamed(Location file, String endings) {
    return file.name().matches("(?is).*\\.(" + endings + ")");
  }

  /** Model text may have any name, and is told by its states. */
  private static boolean declaresStates(String text) {
    return Pattern.compile("(?m)^\\h*state\\h").matcher(text).find();
  }

  /**
   * Reads model text, SBML or a PEtab problem.
   *
   * @param estimated the values of an SBML model that become parameters
   */
  public static ModelFile read(
      Storage storage, String path, List<String> estimated, Map<String, Double> settings) {
    Location file = storage.at(path);
    ModelSource source = Text.ofModel(file, settings);
    String text = source.text();
    if (Text.isXml(text) || (isNamed(file, "xml|sbml") && !declaresStates(text))) {
      return compile(Sbml.translate(file.toString(), text, estimated).with(settings));
    }
    refuseEstimates(estimated);
    return isPetab(file)
        ? compile(petab(storage, path, false).translation().with(settings))
        : of(source, storage);
  }

  /** For model text. */
  public static ModelFile of(ModelSource source, Storage storage) {
    return new ModelFile(
        Model.compile(TableFiles.attach(source, storage)),
        new Translation(source, Map.of(), Optional.empty(), List.of()));
  }

  public static void refuseEstimates(List<String> estimated) {
    if (!estimated.isEmpty()) {
      throw new BadInputException(
          "--estimate is for SBML models. Model text has 'param' lines, and a PEtab problem its"
              + " parameter table.");
    }
  }

  static Petab petab(Storage storage, String path, boolean atNominal) {
    return Petab.read(path, each -> Text.ofImport(storage.at(each)), atNominal);
  }

  static ModelFile compile(Translation translation) {
    return new ModelFile(Model.compile(translation.source()), translation);
  }

  /** What the translation had to assume. */
  public List<String> warnings() {
    return translation.warnings();
  }

  /** Whether it was translated from another format. */
  public boolean isImported() {
    return translation.data().isPresent() || !translation.reported().isEmpty();
  }

  /**
   * The data that it brings, or else those that were given. Reading them passes on its warnings.
   */
  public Optional<DataSource> data(Optional<DataSource> given) {
    if (given.isPresent() && translation.data().isPresent()) {
      throw new BadInputException(
          "a PEtab problem names its own data. Leave the data out, or convert the problem and fit"
              + " its model.");
    }
    return given
        .or(() -> translation.data().map(rows -> DataSource.rows(model.source().file(), rows)))
        .map(source -> source.warning(translation.warnings()));
  }

  /** The same for a fit, which needs some. */
  public DataSource dataOfFit(Optional<DataSource> given) {
    if (!translation.reported().isEmpty() && model.parameters().size() == 0) {
      throw new BadInputException(
          "an SBML model does not say which of its values are unknown. Name them, as in --estimate"
              + " k1,k2.");
    }
    return data(given)
        .orElseThrow(
            () ->
                new BadInputException(
                    "there is no DATA. Give a data file after the model; only a PEtab problem names"
                        + " its own."));
  }
}

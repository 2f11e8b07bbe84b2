package io.gradmatch.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gradmatch.importer.Translation;
import io.gradmatch.result.Csv;
import io.gradmatch.storage.FileSet;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.OutputFolder;
import io.gradmatch.support.BadInputException;
import java.util.List;
import java.util.Optional;

/** Writes an SBML model or a PEtab problem as model text, with its data. */
public final class Conversion {
  private static final String DATA = "data.csv";

  private Conversion() {}

  /** Writes the files, and says what they are. */
  public static String write(ModelFile source, Location file, Location out, boolean overwrite) {
    if (!source.isImported()) {
      throw new BadInputException(
          file + " is already model text. Give an SBML file, or the YAML file of a PEtab problem.");
    }
    String name = file.name().replaceFirst("\\.[^.]*$", "").replaceFirst("^[._]+", "") + ".model";
    Optional<Translation.Rows> data = source.translation().data();
    OutputFolder folder =
        new OutputFolder(
            out,
            new FileSet("conversion", name, List.of(DATA), (place, entry) -> false, true),
            List.of(file));
    folder.requireWritable(data.isPresent() ? List.of(DATA) : List.of(), overwrite);
    return folder.write(
        staging -> {
          staging
              .child(name)
              .write(stream -> stream.write(source.translation().source().text().getBytes(UTF_8)));
          data.ifPresent(rows -> staging.child(DATA).write(stream -> write(rows, new Csv(stream))));
          return "Wrote "
              + out.child(name)
              + data.map(rows -> " and " + out.child(DATA)).orElse("")
              + ".";
        });
  }

  private static void write(Translation.Rows rows, Csv csv) {
    csv.header(rows.columns());
    for (List<Object> row : rows.cells()) {
      row.forEach(
          cell ->
              csv.ready(
                  cell instanceof Double number
                      ? number.isNaN() ? "" : Csv.format(number)
                      : Csv.escape(cell.toString())));
      csv.endRow();
    }
  }
}

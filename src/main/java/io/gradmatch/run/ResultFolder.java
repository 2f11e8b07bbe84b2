package io.gradmatch.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.univocity.parsers.csv.CsvParser;
import com.univocity.parsers.csv.CsvParserSettings;
import io.gradmatch.result.ParameterEstimate;
import io.gradmatch.result.ResultFiles;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.BadInputException;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;

/** A complete result folder of any format, with its run.json. */
public record ResultFolder(Location location, JsonNode run) {

  public static ResultFolder open(Storage storage, String path) {
    Location location = storage.at(path);
    if (!ResultFiles.SET.isComplete(location)) {
      throw new BadInputException(
          location + " holds no complete result. Give the --out folder of a fit.");
    }
    JsonNode run = json(location.child(ResultFiles.RUN));
    if (!run.has("stop_reason")) {
      throw new BadInputException(
          location + " is not the result of a fit. Give the --out folder of one.");
    }
    if (run.path("format").asInt() > ResultFiles.FORMAT) {
      throw new BadInputException(
          location
              + " has format "
              + run.path("format").asInt()
              + ", from a later gradmatch. Use that version.");
    }
    return new ResultFolder(location, run);
  }

  static JsonNode json(Location file) {
    byte[] bytes = file.read(InputStream::readAllBytes);
    try {
      return new ObjectMapper().readTree(bytes);
    } catch (IOException unreadable) {
      throw new BadInputException(file + " is damaged. Run the fit again.");
    }
  }

  /** The rows of parameters.csv or derived.csv; none if there is no such file. */
  public List<ParameterEstimate> estimates(String name) {
    Location file = location.child(name);
    return !file.exists()
        ? List.of()
        : file
            .<List<String[]>>read(in -> new CsvParser(new CsvParserSettings()).parseAll(in, UTF_8))
            .stream()
            .skip(1)
            .map(
                row ->
                    new ParameterEstimate(
                        row[0],
                        Double.parseDouble(row[1]),
                        Double.parseDouble(row[2]),
                        Double.parseDouble(row[3]),
                        Double.parseDouble(row[4])))
            .toList();
  }

  /** A number of run.json; NaN where it has none. */
  public double number(String key) {
    return run.path(key).asDouble(Double.NaN);
  }
}

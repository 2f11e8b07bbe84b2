package io.gradmatch.result;

import io.gradmatch.storage.Location;
import io.gradmatch.storage.OutputFolder;
import java.util.List;

/** The names in a result folder. */
public final class ResultFiles {
  /** The version of the folder's format. */
  public static final int FORMAT = 1;

  public static final String RUN = "run.json";
  public static final String PARAMETERS = "parameters.csv";
  public static final String STATES_CSV = "states.csv";
  public static final String STATES_PARQUET = "states.parquet";
  public static final String SAMPLES = "samples.csv";
  public static final String REPORT = "report.html";
  public static final String CHECKPOINT = "checkpoint";

  private ResultFiles() {}

  public static OutputFolder folder(Location location) {
    return new OutputFolder(
        location, RUN, List.of(PARAMETERS, STATES_CSV, STATES_PARQUET, SAMPLES, REPORT));
  }

  public static void writeParameters(Location file, List<ParameterEstimate> parameters) {
    file.write(
        out -> {
          Csv csv = new Csv(out);
          csv.header(List.of("parameter", "mean", "sd", "lower95", "upper95"));
          parameters.forEach(
              each ->
                  csv.text(each.name())
                      .number(each.mean())
                      .number(each.sd())
                      .number(each.lower())
                      .number(each.upper())
                      .endRow());
        });
  }
}

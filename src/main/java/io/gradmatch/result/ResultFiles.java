package io.gradmatch.result;

import io.gradmatch.storage.FileSet;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.OutputFolder;
import java.util.List;

/** The names in a result folder. */
public final class ResultFiles {
  /** The version of the folder's format. */
  public static final int FORMAT = 2;

  public static final String RUN = "run.json";
  public static final String PARAMETERS = "parameters.csv";
  public static final String STATES_CSV = "states.csv";
  public static final String STATES_PARQUET = "states.parquet";
  public static final String PREDICTIONS_CSV = "predictions.csv";
  public static final String PREDICTIONS_PARQUET = "predictions.parquet";
  public static final String DERIVED = "derived.csv";
  public static final String COVARIANCE = "covariance.csv";

  /** The folder with the model, the options and the data. */
  public static final String STORED = "stored";

  public static final String RESIDUALS = "residuals.csv";
  public static final String VPC = "vpc.csv";
  public static final String SAMPLES = "samples.csv";
  public static final String PROFILES = "profiles.csv";
  public static final String REPORT = "report.html";
  public static final String CHECKPOINT = "checkpoint";

  public static final FileSet SET =
      new FileSet(
          "fit",
          RUN,
          List.of(
              PARAMETERS,
              STATES_CSV,
              STATES_PARQUET,
              PREDICTIONS_CSV,
              PREDICTIONS_PARQUET,
              DERIVED,
              COVARIANCE,
              STORED,
              RESIDUALS,
              VPC,
              SAMPLES,
              PROFILES,
              REPORT),
          ResultFiles::looksOurs,
          false);

  private ResultFiles() {}

  public static OutputFolder folder(Location location, List<Location> inputs) {
    return new OutputFolder(location, SET, inputs);
  }

  private static boolean looksOurs(Location folder, String name) {
    Location file = folder.child(name);
    return switch (name) {
      case RUN -> FileSet.beginsWith(file, "\\{\\s*\"format\".*\"stop_reason\"");
      case PARAMETERS -> FileSet.beginsWith(file, "parameter,mean,sd,lower95,upper95\n");
      case STATES_CSV ->
          FileSet.beginsWith(file, "(experiment,)?state,time,mean,sd,lower95,upper95[,\n]");
      case PREDICTIONS_CSV ->
          FileSet.beginsWith(file, "(experiment,)?name,time,observed,mean,lower95,upper95[,\n]");
      case DERIVED -> FileSet.beginsWith(file, "name,mean,sd,lower95,upper95\n");
      case COVARIANCE -> FileSet.beginsWith(file, "parameter,other,covariance,correlation\n");
      case STORED ->
          file.child("fit.json").exists()
              && file.children().stream()
                  .allMatch(
                      part ->
                          part.name().matches("(fit|paths|optimum)\\.json|(data|paths)-\\d{5,}"));
      case RESIDUALS ->
          FileSet.beginsWith(file, String.join(",", PopulationChecks.OF_RESIDUALS) + "\n");
      case VPC -> FileSet.beginsWith(file, String.join(",", PopulationChecks.OF_BINS) + "\n");
      case PROFILES -> FileSet.beginsWith(file, "parameter,value,cost,threshold\n");
      case SAMPLES -> FileSet.beginsWith(file, "chain,draw[,\n]");
      default ->
          looksOurs(folder, PARAMETERS)
              && (name.equals(REPORT) ? isReport(file) : FileSet.holdsParts(file));
    };
  }

  public static boolean isReport(Location file) {
    return FileSet.beginsWith(file, ".* · gradmatch</title>");
  }

  /** Each pair of the parameters whose joint distribution is known, in both orders. */
  public static void writeCovariance(Location file, JointEstimate joint) {
    file.write(
        out -> {
          Csv csv = new Csv(out);
          csv.header(List.of("parameter", "other", "covariance", "correlation"));
          for (int a = 0; a < joint.size(); a++) {
            for (int b = 0; b < joint.size(); b++) {
              csv.text(joint.estimates().get(a).name()).text(joint.estimates().get(b).name());
              csv.numberOrBlank(joint.covariance()[a + b * joint.size()])
                  .numberOrBlank(joint.correlation(a, b))
                  .endRow();
            }
          }
        });
  }

  /** Of parameters or of derived quantities, under the title of their names. */
  public static void writeEstimates(
      Location file, String title, List<ParameterEstimate> parameters) {
    file.write(
        out -> {
          Csv csv = new Csv(out);
          csv.header(List.of(title, "mean", "sd", "lower95", "upper95"));
          for (ParameterEstimate each : parameters) {
            csv.text(each.name()).number(each.mean()).number(each.sd());
            csv.number(each.lower()).number(each.upper()).endRow();
          }
        });
  }
}

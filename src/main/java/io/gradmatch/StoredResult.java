package io.gradmatch;

import com.fasterxml.jackson.databind.JsonNode;
import io.gradmatch.result.PathTable;
import io.gradmatch.result.ResultFiles;
import io.gradmatch.run.ResultFolder;
import io.gradmatch.spark.Datasets;
import java.util.List;
import java.util.stream.StreamSupport;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** A result folder of any release. */
public final class StoredResult {

  private final ResultFolder folder;

  StoredResult(ResultFolder folder) {
    this.folder = folder;
  }

  /** Every parameter, in the model's order. */
  public List<ParameterValue> parameters() {
    return FitResult.values(folder.estimates(ResultFiles.PARAMETERS));
  }

  /** The quantities of the model's report lines that do not change in time. */
  public List<ParameterValue> derived() {
    return FitResult.values(folder.estimates(ResultFiles.DERIVED));
  }

  /** NaN for a fit that ended with gradient matching. */
  public double logLikelihood() {
    return folder.number("log_likelihood");
  }

  /** What the diagnostics found, the serious things first. */
  public List<String> warnings() {
    return StreamSupport.stream(folder.run().path("warnings").spliterator(), false)
        .map(JsonNode::asText)
        .toList();
  }

  /** Whether the fit converged and the model fits the data. */
  public boolean isSound() {
    return folder.run().path("sound").asBoolean();
  }

  /** All states, with the columns of {@code states.csv}. */
  public Dataset<Row> states(SparkSession session) {
    return Datasets.ofFolder(session, PathTable.STATES, folder.location());
  }

  /** All predictions, with the columns of {@code predictions.csv}. */
  public Dataset<Row> predictions(SparkSession session) {
    return Datasets.ofFolder(session, PathTable.PREDICTIONS, folder.location());
  }
}

package io.gradmatch.run;

import io.gradmatch.data.Hints;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Plan;
import io.gradmatch.model.Model;
import org.jspecify.annotations.Nullable;

/** All that is asked of one fit. */
public record FitRequest(
    Model model,
    DataSource data,
    Hints hints,
    InferenceOptions options,
    Scenario scenario,
    Plan.Request asked,
    Placement placement,
    @Nullable Output output) {
  /**
   * Where the blocks live.
   *
   * @param partitions 0 to suit the cluster
   * @param insideTask whether the fit is itself a Spark task, and so must start no job
   */
  public record Placement(int partitions, boolean insideTask) {}

  /**
   * The result folder.
   *
   * @param checkpointEvery in sweeps; 0 for never
   */
  public record Output(
      String path, Format format, boolean overwrite, boolean resume, int checkpointEvery) {}
}

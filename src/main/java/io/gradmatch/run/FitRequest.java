package io.gradmatch.run;

import io.gradmatch.data.Hints;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.model.Model;
import org.jspecify.annotations.Nullable;

/**
 * All that is asked of one fit.
 *
 * @param until NaN for no forecast
 */
public record FitRequest(
    Model model,
    DataSource data,
    Hints hints,
    InferenceOptions options,
    double until,
    Refining refining,
    int samples,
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
   * What is asked of the integrated model.
   *
   * @param starts 0 to search until more starts would hardly pay
   */
  public record Refining(Mode mode, int starts, boolean profile) {
    /** Whether to refine. */
    public enum Mode {
      WHERE_SOUND,
      ASKED,
      OFF
    }
  }

  /**
   * The result folder.
   *
   * @param checkpointEvery in sweeps; 0 for never
   */
  public record Output(
      String path, Format format, boolean overwrite, boolean resume, int checkpointEvery) {}
}

package io.gradmatch.run;

import io.gradmatch.data.Hints;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Plan;
import io.gradmatch.model.Model;
import io.gradmatch.storage.Location;
import java.util.Optional;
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
    @Nullable Output output,
    Relay relay) {
  /** For a fit that starts cold. */
  public FitRequest(
      Model model,
      DataSource data,
      Hints hints,
      InferenceOptions options,
      Scenario scenario,
      Plan.Request asked,
      Placement placement,
      @Nullable Output output) {
    this(
        model,
        data,
        hints,
        options,
        scenario,
        asked,
        placement,
        output,
        new Relay(Optional.empty(), Optional.empty()));
  }

  /**
   * Folders of {@link StoredPaths}, or of the optimum of a search.
   *
   * @param from those of an earlier fit of the same model
   * @param to where a fit without a result folder leaves its own
   */
  public record Relay(Optional<Location> from, Optional<Location> to) {}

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

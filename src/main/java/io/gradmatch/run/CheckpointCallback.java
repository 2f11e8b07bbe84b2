package io.gradmatch.run;

import io.gradmatch.data.Hints;
import io.gradmatch.data.TimeUnit;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.block.StoredState;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.model.TableData;
import io.gradmatch.spark.Checkpoints;
import io.gradmatch.spark.Data;
import io.gradmatch.spark.SparkBlocks;
import io.gradmatch.storage.Checksums;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Reports a fit's sweeps, writes its checkpoints, and restores the last one. */
final class CheckpointCallback implements IterationCallback {
  private final FitListener listener;
  private final SparkBlocks blocks;
  private final Checkpoints checkpoints;
  private final Optional<Checkpoints.Manifest> resumed;
  private final int every;

  CheckpointCallback(
      FitListener listener,
      SparkBlocks blocks,
      Checkpoints checkpoints,
      Optional<Checkpoints.Manifest> resumed,
      int every) {
    this.listener = listener;
    this.blocks = blocks;
    this.checkpoints = checkpoints;
    this.resumed = resumed;
    this.every = every;
  }

  /** Checksums of all that a fit's numbers depend on. Where the files lie is no part of that. */
  static Map<String, String> identity(FitRequest request, Data data) {
    InferenceOptions inference = request.options();
    Hints hints = request.hints();
    List<String> options =
        Stream.of(
                request.model().source().settings(),
                inference.method(),
                inference.kernel(),
                inference.steps(),
                inference.gamma(),
                inference.lengths(),
                inference.variances(),
                inference.seed(),
                hints.timeColumn(),
                hints.dateOrder(),
                hints.decimal(),
                hints.sheet())
            .map(String::valueOf)
            .toList();
    return new TreeMap<>(
        Map.of(
            "model",
            Checksums.of(
                request.model().source().text()
                    + request.model().source().tables().values().stream()
                        .map(TableData::checksum)
                        .collect(Collectors.joining())
                    + (request.model().curves().isEmpty()
                        ? ""
                        : request.scenario().until().value())),
            "data",
            Checksums.of(
                data.checksums().values().stream().sorted().collect(Collectors.joining(" "))),
            // Defaults add nothing, so a checkpoint that names none of these still matches.
            "options",
            Checksums.of(
                String.join("\n", options)
                    + (hints.unit(false) == TimeUnit.DAYS ? "" : hints.unit(false))
                    + (hints.columns().isEmpty() ? "" : hints.columns())
                    + (hints.percent() == Hints.Percent.FRACTION ? hints.percent() : "")
                    + (hints.gaps() == Hints.Gaps.ZERO ? hints.gaps() : ""))));
  }

  @Override
  public void onSweep(int sweep, int expected, double objective) {
    listener.onSweep(sweep, expected, objective);
  }

  @Override
  public <T extends StoredState> Optional<T> restore(Class<T> kind) {
    return resumed.map(manifest -> checkpoints.restore(manifest, blocks, kind));
  }

  @Override
  public void onResumable(int sweep, StoredState state) {
    if (every > 0 && sweep > 0 && sweep % every == 0) {
      checkpoints.save(blocks, sweep, state);
    }
  }

  /** Tells the checkpoints of a refined grid from those of any other. */
  static String keyOfGrids(Problem problem) {
    Object[] times =
        problem.discretizations().stream()
            .map(each -> each.grid(Resolution.FINE).times())
            .toArray();
    return "grid-" + Integer.toHexString(Arrays.deepHashCode(times));
  }
}

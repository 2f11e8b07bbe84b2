package io.gradmatch.run;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.ValidatedData;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.meanfield.Eligibility;
import io.gradmatch.inference.meanfield.MeanField;
import io.gradmatch.inference.plan.Method;
import io.gradmatch.inference.plan.Planner;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.structured.StructuredMethod;
import io.gradmatch.model.Model;
import io.gradmatch.result.Finding;
import io.gradmatch.result.Fit;
import io.gradmatch.result.Json;
import io.gradmatch.result.Phases;
import io.gradmatch.result.ResultFiles;
import io.gradmatch.spark.Checkpoints;
import io.gradmatch.spark.Cluster;
import io.gradmatch.spark.Data;
import io.gradmatch.spark.SparkBlocks;
import io.gradmatch.storage.Checksums;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.OutputFolder;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.RunFailedException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** One fit, from the data to the result folder. */
public final class FitRun {
  /** A result of up to this many rows of states is also returned in memory. */
  private static final long MAX_HELD_ROWS = 200_000;

  private final FitRequest request;
  private final Cluster cluster;
  private final Storage storage;
  private final FitListener listener;
  private final Phases phases;
  private final List<Finding> findings = new ArrayList<>();
  private final Map<String, Object> circumstances = new LinkedHashMap<>();

  public FitRun(FitRequest request, Cluster cluster, Storage storage, FitListener listener) {
    this.request = request;
    this.cluster = cluster;
    this.storage = storage;
    this.listener = listener;
    phases = new Phases(listener::onPhase);
  }

  /** Nothing is written until the inputs have passed every check. */
  public Fit run() {
    Model model = request.model();
    FitRequest.Output output = request.output();
    Optional<OutputFolder> folder = Optional.ofNullable(output).map(this::checkedFolder);
    if (Planner.needsExecutors(model) && !request.placement().insideTask()) {
      cluster.warmUp();
    }
    try (Data data =
        phases.time(
            "read",
            () ->
                request
                    .data()
                    .read(
                        cluster,
                        storage,
                        model,
                        request.hints(),
                        warning -> findings.add(Finding.warning(warning))))) {
      ValidatedData validated =
          ValidatedData.of(model, data.summary(), request.hints(), data.source());
      validated.warnings().forEach(warning -> findings.add(Finding.warning(warning)));
      circumstances.put(
          "inputs",
          Json.object(
              "model",
              Json.object(
                  "path", model.source().file(), "sha256", Checksums.of(model.source().text())),
              "data",
              data.checksums().entrySet().stream()
                  .map(file -> Json.object("path", file.getKey(), "sha256", file.getValue()))
                  .toList()));
      int checkpointFormat =
          folder
              .filter(each -> output != null && output.resume())
              .map(each -> Checkpoints.formatIn(each.location().child(ResultFiles.CHECKPOINT)))
              .orElse(Checkpoints.FORMAT);
      Problem problem = phases.time("plan", () -> plan(validated, checkpointFormat));
      try (BlockSet blocks = phases.time("distribute", () -> blocks(problem, validated, data))) {
        return fit(blocks, validated, callback(blocks, data, folder, checkpointFormat), folder);
      }
    }
  }

  private OutputFolder checkedFolder(FitRequest.Output output) {
    OutputFolder folder =
        ResultFiles.folder(
            storage.at(output.path()), request.data().paths().stream().map(storage::at).toList());
    folder.requireWritable(ResultWriter.files(request, output.format()));
    if (!output.overwrite()) {
      folder.requireFree();
    }
    return folder;
  }

  private Problem plan(ValidatedData validated, int checkpointFormat) {
    Model model = request.model();
    BitSet measured = new BitSet();
    validated.experiments().forEach(experiment -> measured.or(experiment.measured()));
    if (request.options().method() == Method.MEAN_FIELD) {
      Eligibility.require(model, measured);
    }
    Problem problem =
        Planner.plan(model, validated.experiments(), request.options(), checkpointFormat > 1);
    if (!Double.isNaN(request.until())) {
      Forecasts.requireLater(problem, request.until());
    }
    return problem;
  }

  private BlockSet blocks(Problem problem, ValidatedData validated, Data data) {
    FitRequest.Placement placement = request.placement();
    if (placement.insideTask()
        || problem.blocks() == 1
        || (problem.solver().onDriver && placement.partitions() == 0)) {
      long heap = Runtime.getRuntime().maxMemory();
      MemoryCheck.require(problem, heap, heap);
      return data.localBlocks(problem, validated.calendar());
    }
    MemoryCheck.require(problem, cluster.heap(), cluster.heapOfTask());
    return data.sparkBlocks(problem, validated.calendar(), placement.partitions());
  }

  private Fit fit(
      BlockSet blocks,
      ValidatedData validated,
      IterationCallback callback,
      Optional<OutputFolder> folder) {
    folder.ifPresent(OutputFolder::begin);
    try {
      Fit fit =
          new PostProcessing(request, cluster, solve(blocks, callback), validated, phases, findings)
              .fit(circumstances);
      phases.pause(() -> listener.onFinished(fit));
      long rows =
          blocks.problem().states()
              * blocks.problem().discretizations().get(0).grid(Resolution.FINE).size();
      Fit kept =
          fit.holding(
              folder.isEmpty() || rows <= MAX_HELD_ROWS
                  ? fit.estimate().states().all()
                  : List.of());
      if (folder.isPresent()) {
        Format format = requireNonNull(request.output()).format();
        ResultWriter.write(
            format == Format.CSV && rows <= MAX_HELD_ROWS ? kept : fit, folder.get(), format);
        Checkpoints.clear(folder.get().location().child(ResultFiles.CHECKPOINT), none -> false);
      }
      return kept;
    } catch (RuntimeException failure) {
      try {
        folder.ifPresent(OutputFolder::abandon);
      } catch (RunFailedException alsoFailed) {
        failure.addSuppressed(alsoFailed);
      }
      throw failure;
    }
  }

  private Solution solve(BlockSet blocks, IterationCallback callback) {
    long broadcast = cluster.traffic().broadcastBytes();
    long collected = cluster.traffic().collectedBytes();
    Solution solution =
        phases.time(
            "sweep",
            () ->
                request.options().method() == Method.MEAN_FIELD
                    ? MeanField.fit(blocks, callback)
                    : StructuredMethod.fit(blocks, callback));
    if (blocks instanceof SparkBlocks onSpark) {
      int sweeps =
          Math.max(
              1,
              solution.summary().objective().length
                  - (int) circumstances.getOrDefault("resumed_after_sweep", 0));
      Map<String, Object> shape = cluster.shape();
      shape.putAll(
          Json.object(
              "partitions",
              onSpark.partitions(),
              "broadcast_bytes_per_sweep",
              (cluster.traffic().broadcastBytes() - broadcast) / sweeps,
              "collected_bytes_per_sweep",
              (cluster.traffic().collectedBytes() - collected) / sweeps));
      circumstances.put("cluster", shape);
    }
    return solution;
  }

  private IterationCallback callback(
      BlockSet blocks, Data data, Optional<OutputFolder> folder, int checkpointFormat) {
    FitRequest.Output output = request.output();
    if (output == null || folder.isEmpty()) {
      return listener::onSweep;
    }
    Location location = folder.get().location().child(ResultFiles.CHECKPOINT);
    if (!(blocks instanceof SparkBlocks onSpark) || blocks.problem().solver().onDriver) {
      if (output.resume()) {
        listener.onNote("A fit this small writes no checkpoint, so it starts from the beginning.");
      }
      return listener::onSweep;
    }
    Checkpoints checkpoints =
        new Checkpoints(
            cluster, location, CheckpointCallback.identity(request, data), checkpointFormat);
    Optional<Checkpoints.Manifest> resumed =
        output.resume() ? checkpoints.latest() : Optional.empty();
    if (output.resume()) {
      listener.onNote(
          resumed
              .map(manifest -> "Resuming after sweep " + manifest.sweep() + ".")
              .orElse(
                  "There is no checkpoint in "
                      + location
                      + ", so the fit starts from the beginning."));
    }
    resumed.ifPresent(manifest -> circumstances.put("resumed_after_sweep", manifest.sweep()));
    return new CheckpointCallback(
        listener, onSpark, checkpoints, resumed, output.checkpointEvery());
  }
}

package io.gradmatch.run;

import io.gradmatch.data.LaterData;
import io.gradmatch.data.ValidatedData;
import io.gradmatch.inference.plan.Planner;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.posterior.Outlook;
import io.gradmatch.model.Model;
import io.gradmatch.result.Finding;
import io.gradmatch.result.Fit;
import io.gradmatch.result.Phases;
import io.gradmatch.result.States;
import io.gradmatch.spark.Checkpoints;
import io.gradmatch.spark.Cluster;
import io.gradmatch.spark.Data;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.BadInputException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One fit, from the data to the result folder: it reads, plans, runs the plan, and writes. */
public final class FitRun {
  /** A result of up to this many rows of states is also returned in memory. */
  private static final long MAX_HELD_ROWS = 200_000;

  private final FitRequest request;
  private final Cluster cluster;
  private final Storage storage;
  private final FitListener listener;
  private final Phases phases;
  private final List<Finding> findings = new ArrayList<>();

  /** Entries for run.json that say where and how this run went. */
  private final Map<String, Object> circumstances = new LinkedHashMap<>();

  private record ReadData(Data data, ValidatedData validated) implements AutoCloseable {
    @Override
    public void close() {
      data.close();
    }
  }

  public FitRun(FitRequest request, Cluster cluster, Storage storage, FitListener listener) {
    this.request = request;
    this.cluster = cluster;
    this.storage = storage;
    this.listener = listener;
    phases = new Phases(listener::onPhase);
  }

  /** Nothing is written until the inputs have passed every check. */
  public Fit run() {
    FitRequest.Output output = request.output();
    try (ResultWriter writer =
            output == null ? null : ResultWriter.check(request, output, storage);
        ReadData inputs = phases.time("read", this::read)) {
      Outlook outlook = request.scenario().outlook(withLater(inputs.validated()));
      RunContext context =
          new RunContext(request, outlook, cluster, listener, phases, findings, circumstances);
      BlockPlacement placement =
          new BlockPlacement(context, inputs.data(), inputs.validated(), writer);
      Optional<Checkpoints> resumed = placement.checkpoints("").filter(any -> context.resumes());
      Problem problem =
          phases.time(
              "plan",
              () ->
                  Planning.of(
                      request, outlook, cluster, inputs.validated(), inputs.data(), resumed));
      SweepRun.Sink sink = (fit, solved, paths) -> write(fit, solved, inputs, writer, paths);
      SearchRun search = new SearchRun(placement, sink);
      return search
          .goOn(problem)
          .orElseGet(
              () ->
                  problem.plan().hasBlocks()
                      ? new SweepRun(placement, sink).run(problem)
                      : search.cold(problem));
    }
  }

  /** With the inputs and the experiments of a scenario. */
  private ValidatedData withLater(ValidatedData fitted) {
    Consumer<String> warn =
        warning -> findings.add(Finding.warning(Finding.Code.DATA, List.of(), warning));
    return request
        .scenario()
        .later()
        .map(
            source -> {
              try (Data data =
                  source.read(cluster, storage, request.model(), request.hints(), warn)) {
                ValidatedData all =
                    LaterData.after(
                        fitted, request.model(), data.summary(), request.hints(), data.source());
                all.warnings().forEach(warn);
                return all;
              }
            })
        .orElse(fitted);
  }

  private ReadData read() {
    Model model = request.model();
    if (Planner.needsExecutors(model) && !request.placement().insideTask()) {
      cluster.warmUp();
    }
    Consumer<String> warn =
        warning -> findings.add(Finding.warning(Finding.Code.DATA, List.of(), warning));
    Data data = request.data().read(cluster, storage, model, request.hints(), warn);
    try {
      ValidatedData validated =
          ValidatedData.of(model, data.summary(), request.hints(), data.source());
      validated.warnings().forEach(warn);
      SizeCheck.shortage(model, validated, cluster)
          .ifPresent(
              shortage -> {
                throw new BadInputException(shortage);
              });
      SizeCheck.tooFewData(model, validated).ifPresent(findings::add);
      circumstances.put("data_fingerprint", Long.toHexString(data.summary().fingerprint()));
      circumstances.put("inputs", RunRecord.inputs(model, data.checksums()));
      return new ReadData(data, validated);
    } catch (RuntimeException refused) {
      data.close();
      throw refused;
    }
  }

  /**
   * Returns the fit without its blocks: with its states in memory, unless they are many and stored.
   */
  private Fit write(
      Fit fit,
      Problem problem,
      ReadData inputs,
      @Nullable ResultWriter writer,
      Consumer<Location> paths) {
    request.relay().to().ifPresent(paths);
    fit.record().putAll(circumstances);
    phases.pause(() -> listener.onFinished(fit));
    long rows = problem.states() * problem.discretizations().get(0).grid(Resolution.FINE).size();
    boolean holds = writer == null || rows <= MAX_HELD_ROWS;
    Fit held =
        fit.holding(
            holds
                ? new States.Held(
                    fit.estimate().states().collect(), fit.estimate().states().predictions())
                : new States.Held(List.of(), List.of()));
    if (writer != null) {
      writer.publish(
          holds && writer.writesOnDriver() ? held : fit,
          folder -> {
            StoredFit.write(folder, request, inputs.data(), inputs.validated().calendar().order());
            paths.accept(folder);
          });
    }
    return held;
  }
}

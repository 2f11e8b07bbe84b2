package io.gradmatch.run;

import static java.util.Objects.requireNonNull;

import io.gradmatch.data.Calendar;
import io.gradmatch.data.Column;
import io.gradmatch.data.ValidatedData;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.meanfield.Eligibility;
import io.gradmatch.inference.meanfield.MeanField;
import io.gradmatch.inference.plan.GridRule;
import io.gradmatch.inference.plan.Layout;
import io.gradmatch.inference.plan.Method;
import io.gradmatch.inference.plan.Planner;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.Route;
import io.gradmatch.inference.plan.SolverOptions.Sweeps;
import io.gradmatch.inference.sweeps.SweepMethod;
import io.gradmatch.model.Model;
import io.gradmatch.result.Finding;
import io.gradmatch.result.Fit;
import io.gradmatch.result.Phases;
import io.gradmatch.result.States;
import io.gradmatch.spark.Checkpoints;
import io.gradmatch.spark.Cluster;
import io.gradmatch.spark.Data;
import io.gradmatch.spark.SparkBlocks;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.BadInputException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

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
      int format = checkpointFormat(writer);
      // Only sweeps can take up a checkpoint, and an earlier release had no other route.
      Problem problem =
          phases.time(
              "plan",
              () ->
                  plan(
                      inputs.validated(),
                      format,
                      GridRule.ofFormat(format).includes(GridRule.BY_LENGTH_SCALE)
                          ? Route.ANY
                          : Route.MATCHING_FIRST));
      if (!problem.isDirect()) {
        return fitByMatching(problem, inputs, writer);
      }
      MemoryCheck.requireForShooting(problem);
      Map<Integer, List<Column>> columns =
          Column.byExperiment(inputs.data().collect(inputs.validated().calendar()));
      return Route.suitsIntegration(problem.model())
              || !ShootingSetup.cold(problem, columns).looksUnstable()
          ? fitDirectly(problem, columns, inputs, writer)
          : fitByMatching(
              phases.time("plan", () -> plan(inputs.validated(), format, Route.MATCHING_FIRST)),
              inputs,
              writer);
    }
  }

  private Fit fitDirectly(
      Problem problem,
      Map<Integer, List<Column>> columns,
      ReadData inputs,
      @Nullable ResultWriter writer) {
    if (resumes()) {
      listener.onNote(
          "A fit without sweeps writes no checkpoint, so it starts from the beginning.");
    }
    if (writer != null) {
      writer.open();
    }
    IntegratedFit fit = IntegratedFit.direct(request, cluster, phases, problem, columns);
    return write(
        new Conclusion(request, problem, inputs.validated(), phases, findings).of(fit),
        problem,
        writer);
  }

  /** Sweeps that were cut short are done in full if no search succeeds from them. */
  private Fit fitByMatching(Problem problem, ReadData inputs, @Nullable ResultWriter writer) {
    Optional<Problem> brief =
        PostProcessing.willSearch(request, problem)
            ? SweepMethod.asStart(problem)
            : Optional.empty();
    if (brief.isPresent()) {
      try (BlockSet blocks = distribute(brief.get(), inputs)) {
        PostProcessing rest = solve(problem, blocks, 0, inputs, writer);
        if (rest.isIntegrated()) {
          return write(rest.finish(), problem, writer);
        }
      }
    }
    return fit(problem, 0, inputs, writer);
  }

  /**
   * Fits on a grid that has been refined so often, and again on a finer one if it is too coarse.
   */
  private Fit fit(
      Problem problem, int refinements, ReadData inputs, @Nullable ResultWriter writer) {
    Optional<Problem> finer;
    try (BlockSet blocks = distribute(problem, inputs)) {
      PostProcessing rest = solve(problem, blocks, refinements, inputs, writer);
      finer =
          refinements < Sweeps.MAX_REFINEMENTS
              ? rest.onFinerGrid().filter(other -> lackOfMemory(other).isEmpty())
              : Optional.empty();
      if (finer.isEmpty()) {

        return write(rest.finish(), problem, writer);
      }
    }
    listener.onNote(
        "Integration between the grid points shows that they are too far apart, so the fit starts"
            + " again on a finer grid.");
    return fit(finer.get(), refinements + 1, inputs, writer);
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
      SizeCheck.require(model, validated, cluster);
      SizeCheck.tooFewData(model, validated).ifPresent(findings::add);
      circumstances.put("inputs", RunRecord.inputs(model, data.checksums()));
      return new ReadData(data, validated);
    } catch (RuntimeException refused) {
      data.close();
      throw refused;
    }
  }

  private Problem plan(ValidatedData validated, int checkpointFormat, Route route) {
    Model model = request.model();
    if (request.options().method() == Method.MEAN_FIELD) {
      BitSet measured = new BitSet();
      validated.experiments().forEach(experiment -> measured.or(experiment.measured()));
      Eligibility.require(model, measured);
    }
    Problem problem =
        Planner.plan(
            Planner.withKnots(model, validated.experiments(), request.until()),
            validated.experiments(),
            request.options(),
            GridRule.ofFormat(checkpointFormat),
            request.refining().mode() == FitRequest.Refining.Mode.OFF ? Route.MATCHING_ONLY : route,
            this::layOut);
    if (!Double.isNaN(request.until())) {
      Forecasts.requireLater(problem, request.until());
    }
    return problem;
  }

  /** A large model's blocks would fill the driver, so an executor sums them up for it. */
  private Layout layOut(Layout.Recipe recipe) {
    return cluster.isEmbedded()
            || request.placement().insideTask()
            || recipe.model().states().size() <= Cluster.STATES_IN_PARTITION
        ? Layout.of(recipe)
        : Layout.of(
            recipe,
            cluster
                .map("laying out the blocks", List.of(recipe), each -> Layout.of(each).summary())
                .get(0));
  }

  private boolean staysOnDriver(Problem problem) {
    FitRequest.Placement placement = request.placement();
    return placement.insideTask()
        || problem.blocks() == 1
        || (problem.solver().onDriver && placement.partitions() == 0);
  }

  private Optional<String> lackOfMemory(Problem problem) {
    return staysOnDriver(problem)
        ? MemoryCheck.shortageOnDriver(problem)
        : MemoryCheck.shortageOnSpark(problem, cluster, request.placement().partitions());
  }

  private BlockSet distribute(Problem problem, ReadData inputs) {
    return phases.time("distribute", () -> blocksOf(problem, inputs));
  }

  private BlockSet blocksOf(Problem problem, ReadData inputs) {
    Optional<String> shortage = lackOfMemory(problem);
    if (shortage.isPresent()) {
      throw new BadInputException(shortage.get());
    }
    Calendar calendar = inputs.validated().calendar();
    return staysOnDriver(problem)
        ? inputs.data().localBlocks(problem, calendar)
        : inputs.data().sparkBlocks(problem, calendar, request.placement().partitions());
  }

  private PostProcessing solve(
      Problem problem,
      BlockSet blocks,
      int refinements,
      ReadData inputs,
      @Nullable ResultWriter writer) {
    IterationCallback callback =
        writer == null
            ? listener::onSweep
            : withCheckpoints(blocks, refinements, inputs.data(), writer);
    if (writer != null) {
      writer.open();
    }
    long broadcast = cluster.traffic().broadcastBytes();
    long collected = cluster.traffic().collectedBytes();
    boolean meanField = request.options().method() == Method.MEAN_FIELD;
    Solution solution =
        phases.time(
            "sweep",
            () -> meanField ? MeanField.fit(blocks, callback) : SweepMethod.fit(blocks, callback));
    if (blocks instanceof SparkBlocks onSpark) {
      int resumed = (int) circumstances.getOrDefault("resumed_after_sweep", 0);
      int sweeps = Math.max(1, solution.summary().objective().length - resumed);
      Map<String, Object> shape = cluster.shape();
      shape.put("serializer", cluster.serializer());
      shape.put("partitions", onSpark.partitions());
      shape.put(
          "broadcast_bytes_per_sweep", (cluster.traffic().broadcastBytes() - broadcast) / sweeps);
      shape.put(
          "collected_bytes_per_sweep", (cluster.traffic().collectedBytes() - collected) / sweeps);
      circumstances.put("cluster", shape);
    }
    circumstances.put("grid_refinements", refinements);
    return PostProcessing.begin(
        request, cluster, problem, solution, inputs.validated(), phases, findings);
  }

  /**
   * Returns the fit without its blocks: with its states in memory, unless they are many and stored.
   */
  private Fit write(Fit fit, Problem problem, @Nullable ResultWriter writer) {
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
      writer.publish(holds && writer.writesOnDriver() ? held : fit);
    }
    return held;
  }

  private boolean resumes() {
    FitRequest.Output output = request.output();
    return output != null && output.resume();
  }

  private int checkpointFormat(@Nullable ResultWriter writer) {
    return writer != null && resumes()
        ? Checkpoints.formatIn(writer.checkpoints())
        : Checkpoints.FORMAT;
  }

  private IterationCallback withCheckpoints(
      BlockSet blocks, int refinements, Data data, ResultWriter writer) {
    if (!(blocks instanceof SparkBlocks onSpark) || blocks.problem().solver().onDriver) {
      if (resumes() && refinements == 0) {
        listener.onNote("A fit this small writes no checkpoint, so it starts from the beginning.");
      }
      return listener::onSweep;
    }
    Checkpoints checkpoints =
        new Checkpoints(
            cluster,
            writer.checkpoints(),
            CheckpointCallback.identity(request, data),
            checkpointFormat(writer),
            refinements == 0 ? "" : CheckpointCallback.checksumOfGrids(blocks.problem()));
    Optional<Checkpoints.Manifest> resumed = resumes() ? checkpoints.latest() : Optional.empty();
    if (resumed.isPresent()) {
      listener.onNote("Resuming after sweep " + resumed.get().sweep() + ".");
      circumstances.put("resumed_after_sweep", resumed.get().sweep());
    } else if (resumes() && refinements == 0) {
      listener.onNote(
          "There is no checkpoint in "
              + writer.checkpoints()
              + ", so the fit starts from the beginning.");
    }
    return new CheckpointCallback(
        listener,
        onSpark,
        checkpoints,
        resumed,
        requireNonNull(request.output()).checkpointEvery());
  }
}

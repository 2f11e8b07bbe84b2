package io.gradmatch.run;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.gradmatch.data.Column;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.integrated.EarlierOptimum;
import io.gradmatch.inference.integrated.IntegratedFit;
import io.gradmatch.inference.integrated.ShootingSetup;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.result.Finding;
import io.gradmatch.result.Fit;
import io.gradmatch.storage.Checksums;
import io.gradmatch.storage.Location;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Runs a search that no sweeps precede: from cold, or from the optimum of an earlier fit. */
record SearchRun(BlockPlacement placement, SweepRun.Sink sink) {
  private static final String FILE = "optimum.json";
  private static final ObjectMapper MAPPER = new ObjectMapper();

  /**
   * What that file holds.
   *
   * @param identity of the unknowns
   * @param fingerprint of the measured values
   */
  record Stored(String identity, long fingerprint, EarlierOptimum optimum) {}

  Fit cold(Problem problem) {
    RunContext context = placement.context();
    IterationCallback checkpoints = placement.ofSearch(problem);
    Map<Integer, List<Column>> columns = prepare(problem);
    if (problem.plan().has(Stage.SEARCH_WITHIN_BOUNDS)) {
      startExecutors();
    }
    return write(
        problem,
        context
            .phases()
            .time(
                "refine",
                () ->
                    IntegratedFit.cold(
                        problem,
                        columns,
                        context.tasks(),
                        context.phases()::announce,
                        checkpoints)));
  }

  /** The fit from an earlier one's optimum, if there is such and it serves. */
  Optional<Fit> goOn(Problem problem) {
    RunContext context = placement.context();
    return context
        .request()
        .relay()
        .from()
        .filter(any -> problem.plan().hasSearch())
        .map(folder -> folder.child(FILE))
        .filter(Location::exists)
        .map(file -> file.read(in -> MAPPER.readValue(in, Stored.class)))
        .flatMap(stored -> context.phases().time("refine", () -> goOn(problem, stored)))
        .map(fit -> write(problem.with(problem.plan().afterEarlierSearch()), fit));
  }

  private Optional<IntegratedFit> goOn(Problem problem, Stored stored) {
    return Optional.of(ShootingSetup.cold(problem, prepare(problem)))
        .filter(setup -> identity(setup).equals(stored.identity))
        .flatMap(
            setup ->
                stored.optimum.goOn(
                    setup, stored.fingerprint == fingerprint(), placement.context().tasks()));
  }

  /** Stores what {@link #goOn} needs, unless the search was cut short. */
  void store(IntegratedFit search, Fit fit, Location folder) {
    if (placement.context().request().options().isLate()) {
      return;
    }
    boolean hasTwins =
        fit.findings().stream().anyMatch(each -> each.code() == Finding.Code.SEVERAL_OPTIMA);
    search
        .optimum(hasTwins, fit.isSound())
        .map(optimum -> new Stored(identity(search.setup()), fingerprint(), optimum))
        .ifPresent(
            stored -> folder.child(FILE).write(out -> out.write(MAPPER.writeValueAsBytes(stored))));
  }

  private String identity(ShootingSetup setup) {
    return Checksums.of(
        setup.unknowns() + Arrays.toString(placement.validated().calendar().origins()));
  }

  private long fingerprint() {
    return placement.data().summary().fingerprint();
  }

  /** Brings the data to the driver, and takes the result folder. */
  private Map<Integer, List<Column>> prepare(Problem problem) {
    Map<Integer, List<Column>> columns =
        Column.byExperiment(placement.data().collect(placement.validated().calendar()));
    columns
        .values()
        .forEach(own -> own.forEach(column -> SizeCheck.requireRising(problem, column)));
    Optional.ofNullable(placement.writer()).ifPresent(ResultWriter::open);
    if (columns.size() > 1) {
      startExecutors();
    }
    return columns;
  }

  private void startExecutors() {
    RunContext context = placement.context();
    if (!context.request().placement().insideTask() && !context.cluster().isEmbedded()) {
      context.cluster().context();
    }
  }

  private Fit write(Problem problem, IntegratedFit search) {
    Fit fit = new Conclusion(placement.context(), problem, placement.validated()).of(search);
    return sink.write(fit, problem, folder -> store(search, fit, folder));
  }
}

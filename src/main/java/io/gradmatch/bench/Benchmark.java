package io.gradmatch.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.gradmatch.inference.plan.Planner;
import io.gradmatch.result.Csv;
import io.gradmatch.result.Json;
import io.gradmatch.result.ResultFiles;
import io.gradmatch.run.DataSource;
import io.gradmatch.run.FitRequest;
import io.gradmatch.run.FitRun;
import io.gradmatch.run.Format;
import io.gradmatch.run.SeriesTable;
import io.gradmatch.spark.Cluster;
import io.gradmatch.storage.FileSet;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.OutputFolder;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.Heap;
import io.gradmatch.support.TextTable;
import io.gradmatch.support.Version;
import java.io.Serializable;
import java.nio.file.Files;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Runs a suite. Small systems run as parallel Spark tasks; a large one has the cluster to itself.
 */
public final class Benchmark {
  private static final int FORMAT = 1;
  private static final String RECORD = "benchmark.json";
  private static final String TABLE = "benchmark.csv";

  /** The files that a run writes beside its record. */
  public static final List<String> FILES = List.of(TABLE, ResultFiles.REPORT);

  private final Suite suite;
  private final Cluster cluster;
  private final Storage storage;
  private final Consumer<String> progress;

  /**
   * What a run found.
   *
   * @param problems misses and regressions
   */
  public record Outcome(String table, List<String> problems) {}

  private record Repeat(Trial trial, int seed) implements Serializable {}

  public Benchmark(Suite suite, Cluster cluster, Storage storage, Consumer<String> progress) {
    this.suite = suite;
    this.cluster = cluster;
    this.storage = storage;
    this.progress = progress;
  }

  public static OutputFolder folder(Location location) {
    return new OutputFolder(
        location, new FileSet("benchmark", RECORD, FILES, Benchmark::looksOurs, false), List.of());
  }

  private static boolean looksOurs(Location folder, String name) {
    Location file = folder.child(name);
    return switch (name) {
      case RECORD -> FileSet.beginsWith(file, "\\{\\s*\"format\".*\"suite\".*\"passed\"");
      case TABLE -> FileSet.beginsWith(file, "experiment,figure,measured,min,max,status\n");
      default -> looksOurs(folder, TABLE) && ResultFiles.isReport(file);
    };
  }

  public Outcome run(OutputFolder folder, Optional<Location> historyFolder) {
    Instant started = Instant.now();
    folder.begin();
    try {
      Map<String, Object> shape = cluster.shape();
      Optional<History> history =
          historyFolder.map(location -> History.read(location, suite.name(), shape, progress));
      PartialResult partial = new PartialResult(folder.location());
      Map<String, Map<String, Double>> measured = new LinkedHashMap<>();
      for (Trial trial : suite.trials()) {
        progress.accept(trial.name() + " ...");
        measured.put(trial.name(), measure(trial, folder.staged("scratch")));
        List<Figure> figures = Figure.of(suite, measured);
        String done = measured.size() + "-of-" + suite.trials().size();
        partial.replace(
            "partial-" + History.stamp(started) + "-" + done + ".csv",
            out -> writeTable(new Csv(out), figures));
        List<String> problems = List.of("Incomplete: the run ended after " + trial.name() + ".");
        history.ifPresent(each -> each.put(started, record(started, shape, figures, problems)));
      }
      Outcome outcome = publish(folder, history, started, shape, measured);
      partial.delete();
      return outcome;
    } finally {
      folder.abandon();
    }
  }

  private String record(
      Instant started, Map<String, Object> shape, List<Figure> figures, List<String> problems) {
    return Json.pretty(
        Json.object("format", FORMAT)
            .and("suite", suite.name())
            .and("started", started.toString())
            .and("version", Version.text())
            .and("cluster", shape)
            .and("passed", problems.isEmpty())
            .and("problems", problems)
            .and("figures", figures.stream().map(Figure::json).toList()));
  }

  private Outcome publish(
      OutputFolder folder,
      Optional<History> history,
      Instant started,
      Map<String, Object> shape,
      Map<String, Map<String, Double>> measured) {
    List<Figure> figures = Figure.of(suite, measured);
    List<String> problems = new ArrayList<>();
    for (Figure figure : figures) {
      if (figure.misses()) {
        String what = figure.name() + " of " + figure.experiment() + " is " + figure.value();
        problems.add("Miss: " + what + ", and should be " + figure.range() + ".");
      }
    }
    history.ifPresent(earlier -> problems.addAll(earlier.regressions(figures)));
    String record = record(started, shape, figures, problems);
    List<History.Run> runs =
        Stream.concat(
                history.stream().flatMap(each -> each.earlier().stream()),
                Stream.of(new History.Run(started.toString(), measured)))
            .toList();
    folder.staged(TABLE).write(out -> writeTable(new Csv(out), figures));
    folder
        .staged(ResultFiles.REPORT)
        .write(
            out ->
                out.write(
                    BenchmarkReport.html(suite, shape, figures, problems, runs).getBytes(UTF_8)));
    folder.staged(RECORD).write(out -> out.write(record.getBytes(UTF_8)));
    folder.commit();
    history.ifPresent(each -> each.put(started, record));
    List<List<String>> rows = new ArrayList<>();
    for (Figure row : figures.stream().filter(BenchmarkReport::isHeadline).toList()) {
      rows.add(List.of(row.experiment(), row.name(), row.value(), row.range(), row.status()));
    }
    List<String> titles = List.of("experiment", "figure", "measured", "expected", "");
    return new Outcome(TextTable.of(titles, rows), problems);
  }

  private static void writeTable(Csv csv, List<Figure> figures) {
    csv.header(List.of("experiment", "figure", "measured", "min", "max", "status"));
    for (Figure figure : figures) {
      csv.text(figure.experiment()).text(figure.name());
      DoubleStream.of(figure.measured(), figure.min(), figure.max())
          .forEach(value -> csv.ready(Double.isFinite(value) ? Csv.format(value) : ""));
      csv.text(figure.status()).endRow();
    }
  }

  private Map<String, Double> measure(Trial trial, Location scratch) {
    TrialSpec spec = trial.spec();
    List<Repeat> repeats =
        IntStream.range(spec.firstSeed, spec.firstSeed + spec.seeds)
            .mapToObj(seed -> new Repeat(trial, seed))
            .toList();
    if (!spec.measure.isEmpty()) {
      return Score.combine(repeats.stream().map(repeat -> measure(spec, repeat.seed())).toList());
    }
    boolean small = !Planner.needsExecutors(trial.fitted());
    return Score.combine(
        small
            ? List.copyOf(
                cluster.map(
                    trial.name(), repeats, repeat -> new LinkedHashMap<>(fitInTask(repeat))))
            : repeats.stream().map(repeat -> fitOnCluster(repeat, scratch)).toList());
  }

  /**
   * An experiment that is no fit in this JVM. It is empty where something that it needs is absent.
   */
  private Map<String, Double> measure(TrialSpec spec, int seed) {
    if (spec.measure.equals("factorisation")) {
      return Rates.measure();
    }
    if (!cluster.isOnThisMachine() || !Files.exists(Processes.launcher())) {
      progress.accept(
          "Skipped: this times the launcher on one machine, so it needs that and a local master.");
      return Map.of();
    }
    try (Processes processes = new Processes()) {
      Deployments deployments = new Deployments(processes, spec, progress);
      return switch (spec.measure) {
        case "spark-submit" -> deployments.throughSparkSubmit();
        case "small-driver" -> deployments.withSmallDriver();
        case "workers" -> deployments.onOneWorkerAndTwo();
        case "updates" -> deployments.updatedInTurn();
        case "enks" ->
            new Races(processes, progress)
                .withEnsembleSmoother(spec.constants.getOrDefault("K", 1000.0).intValue(), seed);
        case "kernels" ->
            new Races(processes, progress)
                .withPrototype(spec.constants.getOrDefault("K", 10_000.0).intValue(), seed);
        case "casadi" -> new Races(processes, progress).withCasadi();
        default -> new Races(processes, progress).withNumPy(spec.measure, seed);
      };
    }
  }

  private static Map<String, Double> fitInTask(Repeat repeat) {
    Trial trial = repeat.trial();
    Case made = Case.of(trial, repeat.seed());
    Score score = new Score(trial, made);
    return score.figures(
        new FitRun(
                trial.request(
                    trial.fitted(), made.inMemory(), new FitRequest.Placement(0, true), null),
                Cluster.onDemand(),
                new Storage(Map.of()),
                score)
            .run());
  }

  /** As a user would: from Parquet files, to a result folder. */
  private Map<String, Double> fitOnCluster(Repeat repeat, Location scratch) {
    Trial trial = repeat.trial();
    Case made = Case.of(trial, repeat.seed());
    scratch.delete();
    Location data = scratch.child("data.parquet");
    new SeriesTable(made.truth().experimentColumn().orElse(""), "time")
        .write(data, Format.PARQUET, made.data());
    Score score = new Score(trial, made);
    FitRequest.Output output =
        new FitRequest.Output(scratch.child("result").identity(), Format.PARQUET, false, false, 4);
    Heap.resetPeak();
    return score.figures(
        new FitRun(
                trial.request(
                    trial.fitted(),
                    DataSource.files(List.of(data.identity())),
                    new FitRequest.Placement(0, false),
                    output),
                cluster,
                storage,
                score)
            .run());
  }
}

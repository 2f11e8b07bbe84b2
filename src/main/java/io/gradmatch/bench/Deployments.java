package io.gradmatch.bench;

import com.fasterxml.jackson.databind.JsonNode;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.ode.Times;
import io.gradmatch.result.Json;
import io.gradmatch.support.Samples;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Times Lorenz-96 as whole processes, started in the ways that cluster users start them. */
record Deployments(Processes processes, TrialSpec spec, Consumer<String> notes) {
  /** Where the stock Sparks are, like PATH. By default it is PATH. */
  private static final String SPARKS = "GRADMATCH_SPARK_PATH";

  private static final Path MODEL = Processes.ofProduct("datasets/lorenz96/lorenz96.model");
  private static final String TIMES = "0:4:32";
  private static final int UPDATES = 10;

  private String size() {
    return "K=" + states();
  }

  private int states() {
    return spec.constants.getOrDefault("K", 10_000.0).intValue();
  }

  private String times() {
    return spec.times.isEmpty() ? TIMES : spec.times;
  }

  private void simulate(List<?> start, String format) {
    processes.run(
        start,
        "simulate",
        MODEL,
        "--set",
        size() + ",F=8",
        "--times",
        times(),
        "--noise-sd",
        1,
        "--hide-fraction",
        0.333,
        "--spin-up",
        20,
        "--seed",
        spec.firstSeed,
        "--format",
        format,
        "--out",
        "case");
  }

  private Processes.Run fit(List<?> start, String format) {
    return processes.run(
        start,
        "fit",
        MODEL,
        "case/data." + format,
        "--set",
        size(),
        "--format",
        format,
        "--out",
        "result",
        "--overwrite",
        "--quiet");
  }

  /** The line that docs/cluster.md gives for each stock spark-submit, beside the launcher. */
  Map<String, Double> throughSparkSubmit() {
    List<Path> stock =
        Pattern.compile(File.pathSeparator)
            .splitAsStream(System.getenv().getOrDefault(SPARKS, System.getenv("PATH")))
            .map(folder -> Path.of(folder, "spark-submit").toAbsolutePath())
            .filter(Files::isExecutable)
            .toList();
    if (stock.isEmpty()) {
      notes.accept("Skipped: there is no spark-submit on PATH, or on " + SPARKS + ".");
      return Map.of();
    }
    List<?> launcher = List.of(Processes.launcher(), "--driver-memory", "2g");
    simulate(launcher, "csv");
    double own = fit(launcher, "csv").seconds();
    Map<String, Double> figures = new TreeMap<>(Map.of("launcher_seconds", own));
    Path jar =
        Processes.ofProduct(Files.exists(Processes.ofProduct("pom.xml")) ? "target" : "lib")
            .resolve("gradmatch.jar");
    for (Path submit : stock) {
      Path home = homeOf(submit);
      String options =
          processes
              .run("env", "SPARK_HOME=" + home, Processes.ofProduct("submit/java-options"))
              .output()
              .strip();
      double seconds =
          fit(
                  List.of(
                      "env",
                      "SPARK_LOCAL_IP=127.0.0.1",
                      pathWith(submit),
                      submit,
                      "--driver-memory",
                      "2g",
                      "--driver-class-path",
                      home + "/jars/*" + File.pathSeparator + jar,
                      "--driver-java-options",
                      "@" + options,
                      "--conf",
                      "spark.ui.enabled=false",
                      jar),
                  "csv")
              .seconds();
      figures.put(
          "spark_" + processes.json("result/run.json").at("/cluster/spark").asText() + "_seconds",
          seconds);
      figures.merge("worst.time_ratio", seconds / own, Math::max);
    }
    return figures;
  }

  private static String pathWith(Path program) {
    return "PATH=" + program.getParent() + File.pathSeparator + System.getenv("PATH");
  }

  /** PySpark's spark-submit lies among Python's programs, beside one that finds its Spark. */
  private Path homeOf(Path submit) {
    Path above = submit.resolveSibling("..").normalize();
    return Files.isDirectory(above.resolve("jars"))
        ? above
        : Path.of(
            processes
                .run(
                    "env", pathWith(submit), "python3", submit.resolveSibling("find_spark_home.py"))
                .output()
                .strip());
  }

  private static List<?> onWorkers(int count, int megabytes) {
    return List.of(
        Processes.launcher(),
        "--master",
        "local-cluster[" + count + ",1," + megabytes + "]",
        // Under this master, spark-submit ignores --executor-memory.
        "--conf",
        "spark.executor.memory=" + megabytes + "m",
        "--driver-memory",
        "1g",
        "--conf",
        "spark.ui.enabled=false");
  }

  /** From Parquet to Parquet, with a driver of 1 GB and two executors of 4 GB. */
  Map<String, Double> withSmallDriver() {
    List<?> start = onWorkers(2, 4096);
    simulate(start, "parquet");
    Processes.Run run = fit(start, "parquet");
    JsonNode record = processes.json("result/run.json");
    Map<String, Double> figures =
        new TreeMap<>(
            new HiddenError(processes.location("case"), states(), Times.parse(times()))
                .of(processes.location("result")));
    figures.put("seconds", run.seconds());
    figures.put("sweeps", record.path("sweeps").asDouble());
    figures.put("mean.F", forcing("result", "mean"));
    figures.put("sd.F", forcing("result", "sd"));
    for (String key :
        List.of("partitions", "broadcast_bytes_per_sweep", "collected_bytes_per_sweep")) {
      figures.put(key, record.path("cluster").path(key).asDouble());
    }
    for (String jvm : List.of("driver", "executor")) {
      figures.put("peak_heap_mb." + jvm, record.path("peak_heap_mb").path(jvm).asDouble());
    }
    return figures;
  }

  /** A fit without the last ten times, and then an update for each, beside a cold fit of all. */
  Map<String, Double> updatedInTurn() {
    List<?> start = List.of(Processes.launcher(), "--driver-memory", "4g");
    simulate(start, "csv");
    double cold = fit(start, "csv").cpuSeconds();
    List<String> rows = processes.text("case/data.csv").lines().toList();
    int first = rows.size() - UPDATES;
    String out = "update-" + first;
    processes.run(
        start,
        "fit",
        MODEL,
        processes.write("first.csv", String.join("\n", rows.subList(0, first))),
        "--set",
        size(),
        "--out",
        out,
        "--quiet");
    double[] seconds = new double[UPDATES];
    for (int row = first; row < rows.size(); row++) {
      String earlier = out;
      out = "update-" + (row + 1);
      seconds[row - first] =
          processes
              .run(
                  start,
                  "update",
                  earlier,
                  processes.write("new.csv", rows.get(0) + "\n" + rows.get(row)),
                  "--out",
                  out,
                  "--quiet")
              .cpuSeconds();
    }
    return new TreeMap<>(
        Map.of(
            "cold_cpu_seconds", cold,
            "cpu_ratio", Samples.median(seconds) / cold,
            "worst.cpu_ratio", Vectors.largest(seconds) / cold,
            "error_ratio", hiddenError(out) / hiddenError("result"),
            "distance_in_sd",
                Math.abs(forcing(out, "mean") - forcing("result", "mean"))
                    / forcing("result", "sd")));
  }

  private double forcing(String result, String column) {
    List<List<String>> table = Trial.cells(processes.text(result + "/parameters.csv"));
    return Double.parseDouble(table.get(1).get(table.get(0).indexOf(column)));
  }

  /** The RMSE of the states without data, at the sampling times. */
  private double hiddenError(String result) {
    List<List<String>> truth = Trial.cells(processes.text("case/truth.csv"));
    Set<String> measured =
        Set.of(processes.text("case/data.csv").lines().findFirst().orElseThrow().split(",", -1));
    Map<String, Double> hidden = new HashMap<>();
    for (List<String> row : truth.subList(1, truth.size())) {
      IntStream.range(1, row.size())
          .filter(column -> !measured.contains(truth.get(0).get(column)))
          .forEach(
              column ->
                  hidden.put(
                      truth.get(0).get(column) + "," + row.get(0),
                      Double.parseDouble(row.get(column))));
    }
    return Math.sqrt(
        processes
            .text(result + "/states.csv")
            .lines()
            .skip(1)
            .map(line -> line.split(",", 4))
            .flatMap(
                cells ->
                    Stream.ofNullable(hidden.get(cells[0] + "," + cells[1]))
                        .map(value -> value - Double.parseDouble(cells[2])))
            .mapToDouble(error -> error * error)
            .average()
            .orElseThrow());
  }

  /** The second of two fits on two workers, and on one whose processes all share one core. */
  Map<String, Double> onOneWorkerAndTwo() {
    if (!processes.succeeds("taskset", "-c", "0,1", "true")) {
      notes.accept("Skipped: taskset cannot hold a process to the first two cores.");
      return Map.of();
    }
    List<Json.Fields> rows =
        List.of(
            Json.object("name", "cold")
                .and("system", "lorenz96")
                .and("constants", spec.constants)
                .and("times", times()),
            Json.object("name", "warm")
                .and("system", "lorenz96")
                .and("constants", spec.constants)
                .and("times", times()));
    String suite =
        processes.write(
            "workers.json",
            Json.pretty(
                Json.object(
                        "systems_from",
                        Processes.ofProduct("conf/benchmarks/systems.json").toString())
                    .and("experiments", rows)));
    double one = warmSeconds(suite, "0", 1);
    double two = warmSeconds(suite, "0,1", 2);
    return new TreeMap<>(
        Map.of("one_worker_seconds", one, "two_workers_seconds", two, "speed_up", one / two));
  }

  private double warmSeconds(String suite, String cores, int workers) {
    processes.run(
        "taskset",
        "-c",
        cores,
        onWorkers(workers, 2048),
        "benchmark",
        suite,
        "--out",
        "workers",
        "--overwrite");
    return History.parse(processes.json("workers/benchmark.json")).figure("warm", "seconds");
  }
}

package io.gradmatch.spark;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.storage.Location;
import io.gradmatch.testing.Child;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Workspace;
import io.gradmatch.testing.Yarn;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The launcher and the jar on YARN, at a site that has Spark settings of its own. */
class YarnIT {
  private static final int LAKES = 300;

  private static final String NETWORK =
      """
      table lake from "lakes.csv"
      table stream from "streams.csv" with source, mouth in lake
      param k, loss > 0
      state x[lake]
      x[c]' = k * sum(e.flow * (x[e.source] - x[c]) for e in stream if e.mouth == c) - loss * x[c] + c.inflow for c in lake
      """;

  private static Workspace work;
  private static Yarn yarn;
  private static Path events;

  @BeforeAll
  static void start(@TempDir Path root) throws IOException {
    work = new Workspace(root);
    events = Files.createDirectory(work.fresh("events"));
    yarn =
        new Yarn(
            work,
            """
            spark.authenticate true
            spark.default.parallelism 200
            spark.executor.instances 1
            spark.executor.memory 600m
            spark.executor.defaultJavaOptions -Dsite=1
            spark.eventLog.enabled true
            spark.eventLog.compress false
            spark.eventLog.rolling.enabled false
            spark.eventLog.dir %s
            """
                .formatted(events.toUri()));
  }

  @AfterAll
  static void stop() {
    yarn.close();
  }

  /** With the project's own settings for YARN, and a second file that cuts them down. */
  private static Child launch(String name, String mode, int executors, Object... arguments) {
    Path small =
        work.file(
            "small.conf",
            "spark.executor.cores=1\nspark.executor.memory=600m\nspark.driver.memory=600m\n"
                + "spark.executor.instances="
                + executors);
    return new Child(
        work,
        yarn.environment(),
        Child.LAUNCHER,
        List.of("--properties-file", Path.of("conf/yarn.conf").toAbsolutePath()),
        List.of("--properties-file", small, "--name", name, "--deploy-mode", mode),
        List.of("--conf", "spark.scheduler.minRegisteredResourcesRatio=1"),
        List.of("--conf", "spark.scheduler.maxRegisteredResourcesWaitingTime=4min"),
        List.of(arguments));
  }

  private static Outcome result(Child child, String out) {
    return yarn.download(child.finish(null).succeeded(), yarn.hdfs(out), work.fresh("copy"));
  }

  /** What Spark itself has recorded of an application's settings and jobs. */
  private static String eventsOf(String name) {
    return yarn.at(events.toString()).children().stream()
        .map(file -> new String(file.read(InputStream::readAllBytes), UTF_8))
        .filter(log -> log.contains("\"App Name\":\"" + name + "\""))
        .findFirst()
        .orElseThrow();
  }

  private static String lines(String header, IntFunction<String> line) {
    return IntStream.range(0, LAKES)
        .mapToObj(line)
        .collect(Collectors.joining("\n", header + "\n", "\n"));
  }

  @Test
  void inClusterModeExecutorsFitANetworkFromTablesOnHdfs() throws IOException {
    Path folder = Files.createDirectory(work.fresh("network"));
    Path model = Files.writeString(folder.resolve("network.model"), NETWORK);
    Files.writeString(
        folder.resolve("lakes.csv"), lines("lake,inflow", i -> "L" + i + "," + (1 + i * i % 7)));
    Files.writeString(
        folder.resolve("streams.csv"),
        lines("source,mouth,flow", i -> "L" + i + ",L" + (i + 1) % LAKES + "," + (1 + i % 3)));
    Path data =
        work.withOutput("--set k=0.4,loss=0.3 --times 0:4:9 --noise-sd 0.1", "simulate", model)
            .succeeded()
            .folder()
            .resolve("data.csv");
    Outcome local = work.withOutput("", "fit", model, data).succeeded();
    Stream.of("network.model", "lakes.csv", "streams.csv")
        .forEach(name -> yarn.upload(folder.resolve(name), yarn.hdfs("network/" + name)));
    // What a killed run on another machine leaves behind.
    yarn.at(yarn.hdfs("lakes/.gradmatch-fit.lease-0-1-2-3")).write(out -> {});

    Outcome fit =
        result(
            launch(
                "network",
                "cluster",
                2,
                "fit",
                "hdfs:///network/network.model",
                yarn.upload(data, yarn.hdfs("network/data.csv")),
                "--out",
                "hdfs:///lakes"),
            "lakes");
    fit.hasNumbersOf(local, 1e-9);
    assertThat(fit.mean("k")).isCloseTo(0.4, within(0.02));
    assertThat(fit.run().get("blas").asText()).startsWith("native");
    assertThat(fit.run().at("/cluster/serializer").asText()).isEqualTo("KryoSerializer");
    assertThat(fit.run().at("/cluster/cores").asInt()).isEqualTo(2);
    assertThat(fit.run().at("/cluster/partitions").asInt()).isEqualTo(2);
    assertThat(yarn.at(yarn.hdfs("lakes")).children())
        .extracting(Location::name)
        .noneMatch(name -> name.startsWith("."));
    assertThat(eventsOf("network"))
        .contains("\"spark.authenticate\":\"true\"")
        .containsPattern("GCLockerRetryAllocationCount=\\d+ -Dsite=1");
  }

  @Test
  void inClientModeAnExecutorFitsAPopulation() {
    Path model = Path.of("datasets/doses/doses.model").toAbsolutePath();
    Path data =
        work.file(
            "data.csv",
            Workspace.text(model.resolveSibling("data.csv"))
                .lines()
                .limit(1 + 8 * 14)
                .collect(Collectors.joining("\n")));
    Outcome fit =
        result(
            launch(
                "population",
                "client",
                1,
                "fit",
                model,
                data,
                "--starts",
                2,
                "--out",
                yarn.hdfs("population")),
            "population");
    fit.hasNumbersOf(work.withOutput("--starts 2", "fit", model, data).succeeded(), 1e-9);
    assertThat(eventsOf("population")).contains("gradmatch: integrating", "\"Executor ID\":\"1\"");
  }

  /** The model comes through a pipe, so the fit lasts until YARN has seen a SparkContext. */
  @Test
  void aFitThatStaysOnTheDriverDoesNotKeepYarnWaiting() throws IOException {
    Path towns = Path.of("datasets/towns").toAbsolutePath();
    String model = Workspace.dataset("towns");
    for (String table : List.of("towns.csv", "roads.csv")) {
      model = model.replace(table, yarn.upload(towns.resolve(table), yarn.hdfs(table)));
    }
    Path pipe = work.fresh("towns.model");
    new Child(work, Map.of(), "mkfifo", pipe).finish(null).succeeded();
    try (Child driver =
            launch(
                    "towns",
                    "cluster",
                    1,
                    "fit",
                    pipe,
                    towns.resolve("data.csv"),
                    "--out",
                    "hdfs:///outbreak")
                .await(() -> yarn.isRunning("towns"));
        Child writer = new Child(work, Map.of(), "cp", work.file("m", model), pipe)) {
      Outcome fit = result(driver, "outbreak");
      writer.finish(null).succeeded();
      assertThat(fit.mean("beta")).isCloseTo(0.5, within(0.05));
      assertThat(fit.run().has("cluster")).isFalse();
    }
  }

  @Test
  void inClusterModeARelativeOutIsRefusedWhereTheUserSeesIt() {
    Object[] fit = {
      "fit",
      work.file("m", Workspace.DECAY),
      work.file("d", Workspace.decay("0:8:33", 0.1)),
      "--out",
      "result"
    };
    String[] cure = {"--out result is a relative path", "hdfs:///", "--deploy-mode client"};
    launch("relative", "cluster", 1, fit).finish(null).refused(cure);
    List<String> options =
        List.of(
            "--master",
            "yarn",
            "--deploy-mode",
            "cluster",
            "--conf",
            "spark.scheduler.minRegisteredResourcesRatio=0");
    Outcome plain = Child.submit(work, Child.SPARK, yarn.environment(), options, fit).finish(null);
    assertThat(plain.status()).isNotZero();
    assertThat(plain.err()).contains(cure).contains("status 2");
  }
}

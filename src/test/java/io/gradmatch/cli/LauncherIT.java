package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import io.gradmatch.support.Version;
import io.gradmatch.testing.Child;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class LauncherIT extends InWorkspace {
  private static final Path MODEL = Path.of("datasets/lorenz96/lorenz96.model").toAbsolutePath();

  private Outcome launch(Map<String, String> environment, Object... words) {
    Path out = work.fresh("out");
    return new Child(work, environment, Child.LAUNCHER, List.of(words), "--out", out).finish(out);
  }

  @Test
  void theArchiveRunsTheMainJobFromAPathWithSpacesThroughALink() throws IOException {
    Path folder = Files.createDirectory(work.fresh("my programs"));
    new Child(
            work,
            Map.of(),
            "tar",
            "-xzf",
            Path.of("target/gradmatch-" + Version.text() + ".tar.gz").toAbsolutePath(),
            "--strip-components=1",
            "-C",
            folder)
        .finish(null)
        .succeeded();
    Path link = Files.createSymbolicLink(work.fresh("link"), folder.resolve("submit/gradmatch"));
    Path out = work.fresh("my result");
    Outcome fit =
        new Child(
                work,
                Map.of(),
                link,
                "fit",
                folder.resolve("datasets/lorenz96/lorenz96.model"),
                folder.resolve("datasets/lorenz96/data.csv"),
                "--out",
                out)
            .finish(out)
            .succeeded();
    assertThat(fit.mean("F")).isCloseTo(8, within(0.1));
    assertThat(fit.run().get("blas").asText()).startsWith("native");
    assertThat(fit.err().lines())
        .allMatch(line -> line.matches("sweep .*|Preparing .*|warning: .*"));
  }

  @Test
  void namesSurviveTheCLocale() {
    // A script passes the Greek argument, whatever the locale of this JVM is.
    Path script = work.file("run.sh", "exec \"$@\" --set γ=2\n");
    Path out = work.fresh("out");
    Outcome fit =
        new Child(
                work,
                Map.of("LC_ALL", "C"),
                "bash",
                script,
                Child.LAUNCHER,
                "fit",
                work.file("m", "param β, γ > 0\nstate x\nx' = -β * γ * x"),
                work.file("d", Workspace.decay("0:8:33", 0.1)),
                "--out",
                out)
            .finish(out);
    assertThat(fit.succeeded().mean("β")).isCloseTo(0.25, within(0.01));
    assertThat(fit.out()).contains("β");
  }

  @Test
  void separateJvmsAndTheJavaFallBackGiveTheSameAnswer() {
    List<Object> fit = List.of("fit", MODEL, work.ring(260, 1), "--set", "K=260");
    Outcome local = launch(Map.of(), fit.toArray()).succeeded();
    launch(
            Map.of(),
            Stream.concat(Stream.of("--master", "local-cluster[2,1,2048]"), fit.stream()).toArray())
        .succeeded()
        .hasNumbersOf(local, 1e-9);
    Outcome slow =
        launch(
                Map.of(
                    "GRADMATCH_JAVA_OPTS",
                    "-Ddev.ludovic.netlib.blas.nativeLibPath=" + work.fresh("absent.so")),
                fit.toArray())
            .succeeded();
    slow.agreesWith(local);
    assertThat(slow.run().get("blas").asText()).startsWith("Java").contains("absent.so");
    assertThat(slow.err()).contains("Native BLAS did not load", "as long");
  }

  @Test
  void executorsLayOutALargeModelAsTheDriverWould() {
    Path data =
        work.simulated(
            Workspace.text(MODEL), "--set F=8,K=26000 --times 0:0.5:5 --noise-sd 1 --spin-up 1");
    List<Object> fit = List.of("fit", MODEL, data, "--set", "K=26000", "--max-sweeps", 2);
    Outcome onWorkers =
        launch(
            Map.of(),
            Stream.concat(Stream.of("--master", "local-cluster[2,1,2048]"), fit.stream())
                .toArray());
    onWorkers.hasNumbersOf(launch(Map.of(), fit.toArray()), 1e-9);
    assertThat(onWorkers.run().at("/cluster/broadcast_bytes_per_sweep").asInt()).isLessThan(20_000);
  }

  @Test
  void theOptionsForAStockSparkLoadItsClassesFromAnArchive() {
    Path options =
        Path.of(
            new Child(
                    work,
                    Map.of("SPARK_HOME", Child.SPARK.toString()),
                    Child.LAUNCHER.resolveSibling("java-options"))
                .finish(null)
                .succeeded()
                .out()
                .strip());
    // Like spark-submit, with the driver's class path in front of a folder of settings.
    String classPath =
        Child.SPARK + "/jars/*:" + Child.JAR + ":" + Path.of("conf").toAbsolutePath();
    assertThat(
            new Child(
                    work,
                    Map.of(),
                    "java",
                    "-cp",
                    classPath,
                    "@" + options,
                    "-Xlog:class+load",
                    "org.apache.spark.deploy.SparkSubmit",
                    "--version")
                .finish(null)
                .out())
        .contains("org.apache.spark.deploy.SparkSubmit source: shared objects file");
    assertThat(
            new Child(work, Map.of(), Child.LAUNCHER.resolveSibling("java-options"))
                .finish(null)
                .err())
        .contains("set SPARK_HOME");
  }

  @Test
  void aSmallKryoBufferIsEnough() {
    Path data =
        work.simulated(
            Workspace.text(MODEL), "--set F=8,K=20000 --times 0:1:8 --noise-sd 1 --spin-up 2");
    Outcome fit =
        launch(
                Map.of(),
                "--conf",
                "spark.kryoserializer.buffer.max=1m",
                "fit",
                MODEL,
                data,
                "--set",
                "K=20000",
                "--partitions",
                "2")
            .succeeded();
    assertThat(fit.states().texts("state")).startsWith("x[1]").endsWith("x[20000]");
  }

  @Test
  void aSignalStopsARunAndLeavesTheOldResult() {
    Path out = work.fit(Workspace.DECAY, Workspace.decay("0:8:33", 0.1)).succeeded().folder();
    String before = Workspace.text(out.resolve("run.json"));
    Child run =
        new Child(
                work,
                Map.of(),
                Child.LAUNCHER,
                "fit",
                MODEL,
                MODEL.resolveSibling("data.csv"),
                "--out",
                out,
                "--overwrite")
            .await("sweep 2:");
    run.handle().destroy();
    assertThat(run.finish(out).err()).contains("Stopped.").doesNotContain("\tat ", "error:");
    assertThat(out.resolve("run.json")).hasContent(before);
  }

  @Test
  void theUsersFileBeatsTheSitesAndTheSitesBeatsTheDefaults() throws IOException {
    Path site = Files.createDirectory(work.fresh("site"));
    Files.writeString(
        site.resolve("spark-defaults.conf"),
        """
        spark.master local[3]
        spark.default.parallelism 200
        spark.driver.memory 8g
        spark.driver.extraJavaOptions -XX:+UseG1GC "-Dgradmatch.blas=java" -Dgradmatch.vectors=java\
        """);
    Path own =
        work.file(
            "own.conf",
            "# Mine\r\nspark.driver.memory = 600m\r\n"
                + "spark.serializer: org.apache.spark.serializer.JavaSerializer");
    List<Object> fit =
        List.of("--properties-file", own, "fit", MODEL, work.ring(260, 1), "--set", "K=260");
    JsonNode run =
        launch(Map.of("SPARK_CONF_DIR", site.toString()), fit.toArray()).succeeded().run();
    assertThat(run.at("/cluster/cores").asInt()).isEqualTo(3);
    assertThat(run.at("/cluster/executor_memory_mb").asInt()).isEqualTo(600);
    assertThat(run.at("/cluster/serializer").asText()).isEqualTo("JavaSerializer");
    assertThat(run.get("blas").asText()).contains("gradmatch.blas is set to java");
    assertThat(run.get("vector_bits").asInt()).isZero();
    assertThat(run.get("warnings").toString()).contains("gradmatch.vectors is set to java");
    assertThat(run.get("sound").asBoolean()).isTrue();
    launch(Map.of(), "--properties-file", "absent.conf", "fit").refused("absent.conf");
  }

  @Test
  void anInterruptedBenchmarkKeepsItsFigures() {
    Path suite =
        work.file(
            "suite.json",
            """
            {"systems": {"decay": {"model": "%s", "truth": {"k": 0.5, "x": 10}, "times": "0:8:17", "noise_sd": 0.1}},
             "experiments": [{"name": "short", "system": "decay", "seeds": 1},
                             {"name": "long", "system": "decay", "seeds": 5000}]}
            """
                .formatted(work.file("decay.model", Workspace.DECAY)));
    Path out = work.fresh("out");
    Path history = work.fresh("history");
    Child run =
        new Child(
                work,
                Map.of(),
                Child.LAUNCHER,
                "benchmark",
                suite,
                "--out",
                out,
                "--history",
                history)
            .await("long ...");
    run.handle().destroy();
    assertThat(run.finish(out).err()).contains("Stopped.", "partial-");
    String[] kept = out.toFile().list((folder, name) -> !name.startsWith("."));
    assertThat(kept).singleElement().asString().matches("partial-.*-1-of-2.csv");
    assertThat(Table.read(out.resolve(kept[0])).where("figure", "rmse.k").numbers("measured")[0])
        .isBetween(0.0, 0.05);
    assertThat(history.toFile().listFiles()).hasSize(1);
    assertThat(history.toFile().listFiles()[0]).content().contains("rmse.k", "Incomplete");

    work.command(out, "benchmark", suite, "--only", "short", "--out", out, "--history", history)
        .succeeded();
    assertThat(out.toFile().list())
        .containsOnly(kept[0], "benchmark.csv", "benchmark.json", "report.html");
    assertThat(history.toFile().list()).hasSize(2);
  }

  @Test
  void theScheduledScriptRunsTheQuickSuite() {
    Path folder = work.fresh("runs");
    Outcome run =
        new Child(
                work,
                Map.of(),
                Child.LAUNCHER.resolveSibling("scheduled-benchmark"),
                "quick",
                folder)
            .finish(null)
            .succeeded();
    assertThat(run.out()).contains("forecast_coverage").doesNotContain("MISS");
    assertThat(folder.resolve("history").toFile().list()).hasSize(1);
  }
}

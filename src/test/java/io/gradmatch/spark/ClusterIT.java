package io.gradmatch.spark;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.gradmatch.result.ResultFiles;
import io.gradmatch.storage.FileSet;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.OutputFolder;
import io.gradmatch.testing.Child;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Servers;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The jar on a standalone cluster, with HDFS and S3. Every result must equal the local one. */
class ClusterIT {
  private static final Path MODEL = Path.of("datasets/lorenz96/lorenz96.model").toAbsolutePath();
  private static final Path DATA = MODEL.resolveSibling("data.csv");

  private static Workspace work;
  private static Servers servers;
  private static Outcome local;

  @BeforeAll
  static void start(@TempDir Path root) throws IOException {
    work = new Workspace(root);
    local = work.withOutput("", "fit", MODEL, DATA).succeeded();
    servers = new Servers(work);
    Table wide = Table.read(DATA);
    Path longForm =
        work.file(
            "long.csv",
            wide.rows().stream()
                .flatMap(
                    row ->
                        IntStream.range(1, row.length)
                            .mapToObj(
                                column ->
                                    row[0] + "," + wide.header().get(column) + "," + row[column]))
                .collect(Collectors.joining("\n", "time,name,value\n", "\n")));
    for (String store : List.of(servers.hdfs(""), "s3a://bucket/")) {
      servers.upload(MODEL, store + "ring.model");
      servers.upload(longForm, store + "data/long.csv");
    }
  }

  @AfterAll
  static void stop() {
    servers.close();
  }

  private static Child submit(List<String> more, Object... arguments) {
    List<String> options =
        Stream.of(
                List.of(
                    "--master",
                    servers.master(),
                    "--executor-cores",
                    "1",
                    "--total-executor-cores",
                    "2"),
                servers.s3Options(),
                more)
            .flatMap(List::stream)
            .toList();
    return Child.submit(work, Child.SPARK, Servers.KEYS, options, arguments);
  }

  private static Outcome equalsLocal(Child child, String out) {
    Outcome outcome = servers.download(child.finish(null).succeeded(), out, work.fresh("copy"));
    outcome.hasNumbersOf(local, 1e-9);
    return outcome;
  }

  @Test
  void fromHdfsToS3WithNativeBlasAndNoSecretAnywhere() {
    Outcome outcome =
        equalsLocal(
            submit(
                List.of(),
                "fit",
                servers.hdfs("ring.model"),
                servers.hdfs("data"),
                "--out",
                "s3a://bucket/out",
                "--verbose"),
            "s3a://bucket/out");
    assertThat(outcome.run().get("blas").asText()).matches("native OpenBLAS [\\d.]+");
    assertThat(outcome.run().at("/cluster/executors").asInt()).isEqualTo(2);
    assertThat(
            outcome.err()
                + outcome.out()
                + outcome.run()
                + Workspace.text(outcome.folder().resolve("report.html")))
        .doesNotContain(Servers.SECRET);
  }

  /**
   * Five partitions on two cores shuffle their boundaries, and the shuffle's files are lost too.
   */
  @ParameterizedTest
  @ValueSource(ints = {2, 5})
  void fromS3ToHdfsWhileAnExecutorIsKilled(int partitions) {
    String out = servers.hdfs("out" + partitions);
    Child driver =
        submit(
                List.of(),
                "fit",
                "s3a://bucket/ring.model",
                "s3a://bucket/data/*.csv",
                "--partitions",
                partitions,
                "--out",
                out)
            .await("sweep 6:");
    assertThat(servers.executors().get(0).destroyForcibly()).isTrue();
    assertThat(equalsLocal(driver, out).err()).doesNotContain("INFO");
  }

  @Test
  void aKilledDriverResumesInFewerSweeps() {
    Object[] fit = {
      "fit", MODEL, servers.hdfs("data"), "--out", servers.hdfs("resumed"), "--resume"
    };
    submit(List.of(), fit).await("sweep 6:").close();
    Outcome resumed = equalsLocal(submit(List.of(), fit), servers.hdfs("resumed"));
    assertThat(resumed.err().lines().filter(line -> line.startsWith("sweep ")).count())
        .isPositive()
        .isLessThan(local.run().get("sweeps").asLong());
  }

  @Test
  void inClusterDeployMode() {
    List<String> options =
        List.of(
            "--deploy-mode",
            "cluster",
            "--conf",
            "spark.standalone.submit.waitAppCompletion=true",
            "--conf",
            "spark.master.rest.enabled=false");
    Outcome fit =
        equalsLocal(
            submit(
                options,
                "fit",
                servers.hdfs("ring.model"),
                servers.hdfs("data"),
                "--out",
                servers.hdfs("deployed")),
            servers.hdfs("deployed"));
    assertThat(fit.run().at("/cluster/serializer").asText()).isEqualTo("KryoSerializer");
    submit(options, "benchmark", "quick", "--out", "figures").finish(null);
    assertThat(servers.driverLogs()).contains("--out figures is a relative path");
  }

  @Test
  void withLocalFilesThatOnlyTheDriverUses() {
    String out = work.fresh("out").toString();
    equalsLocal(submit(List.of(), "fit", MODEL, DATA, "--out", out, "--partitions", "7"), out);
  }

  @Test
  void executorsShareTheSimulationOfALongRing() {
    Path out = work.fresh("ring");
    String options = "--set F=8,K=50000 --times 0:0.2:2 --noise-sd 1 --spin-up 1 --format parquet";
    Path local = work.withOutput(options, "simulate", MODEL).succeeded().folder();
    submit(List.of(), (Object[]) ("simulate " + MODEL + " --out " + out + " " + options).split(" "))
        .finish(null)
        .succeeded();
    for (String part :
        List.of("truth.parquet/part-00001.parquet", "data.parquet/part-00003.parquet")) {
      assertThat(out.resolve(part)).hasSize(local.resolve(part).toFile().length());
    }
  }

  @Test
  void executorsWriteAndReadParquet() {
    submit(
            List.of(),
            "simulate",
            MODEL,
            "--set",
            "F=8,K=200",
            "--times",
            "0:2:16",
            "--noise-sd",
            "1",
            "--spin-up",
            "5",
            "--format",
            "parquet",
            "--out",
            "s3a://bucket/made")
        .finish(null)
        .succeeded();
    Outcome fit =
        submit(
                List.of(),
                "fit",
                MODEL,
                "s3a://bucket/made/data.parquet",
                "--set",
                "K=200",
                "--format",
                "parquet",
                "--out",
                "s3a://bucket/parquet")
            .finish(null)
            .succeeded();
    assertThat(servers.download(fit, "s3a://bucket/parquet", work.fresh("copy")).mean("F"))
        .isCloseTo(8, within(0.15));
    assertThat(servers.at("s3a://bucket/parquet/states.parquet").children())
        .extracting(Location::name)
        .containsExactly("part-00000.parquet", "part-00001.parquet");
  }

  @Test
  void theSameJarRunsOnSparkThreeFive() throws IOException {
    Path spark = Child.resolved(work, "spark-3.5");
    Path out = work.fresh("out");
    Outcome fit =
        Child.submit(work, spark, Map.of(), List.of(), "fit", MODEL, DATA, "--out", out)
            .finish(out)
            .succeeded();
    fit.hasNumbersOf(local, 1e-9);
    assertThat(fit.run().at("/versions/spark").asText()).startsWith("3.5");
    Path sir = Path.of("datasets/sir").toAbsolutePath();
    Child.submit(
            work,
            spark,
            Map.of(),
            List.of(),
            "fit",
            sir.resolve("sir.model"),
            sir.resolve("outbreak.xlsx"),
            "--out",
            work.fresh("out"),
            "--format",
            "parquet")
        .finish(null)
        .succeeded();
    // This Spark has no S3 connector.
    Outcome without =
        Child.submit(
                work, spark, Servers.KEYS, servers.s3Options(), "check", "s3a://bucket/ring.model")
            .finish(null);
    assertThat(without.status()).isEqualTo(1);
    assertThat(without.err()).contains("hadoop-aws").doesNotContain("\tat ");
  }

  private static Outcome launch(
      Map<String, String> keys, List<String> options, String out, String... more) {
    String model = servers.upload(work.file("m", Workspace.DECAY), "s3a://bucket/decay.model");
    return new Child(
            work,
            keys,
            Child.LAUNCHER,
            servers.s3Options(),
            options,
            "fit",
            model,
            work.file("d", Workspace.decay("0:8:33", 0.1)),
            "--out",
            out,
            "--quiet",
            List.of(more))
        .finish(null);
  }

  @Test
  void theStartsOfAPetabProblemOnHdfsAreTasksWithTheLocalResult() throws IOException {
    try (Stream<Path> files = Files.list(Path.of("datasets/receptor"))) {
      files.forEach(file -> servers.upload(file, servers.hdfs("receptor/" + file.getFileName())));
    }
    String out = servers.hdfs("receptor-out");
    Outcome run =
        submit(
                List.of(),
                "fit",
                servers.hdfs("receptor/receptor.yaml"),
                "--starts",
                "10",
                "--out",
                out,
                "--verbose")
            .finish(null)
            .succeeded();
    assertThat(run.err()).contains("Submitting 8 missing tasks");
    servers
        .download(run, out, work.fresh("copy"))
        .hasNumbersOf(
            work.withOutput("--starts 10", "fit", "datasets/receptor/receptor.yaml").succeeded(),
            1e-9);
  }

  @Test
  void theLauncherMixesFileSystems() {
    OutputFolder other = ResultFiles.folder(servers.at("s3a://bucket/decay"), List.of());
    other.begin();
    launch(Servers.KEYS, List.of(), "s3a://bucket/decay", "--overwrite").refused("another run");
    other.abandon();
    launch(Servers.KEYS, List.of(), "s3a://bucket/decay").succeeded();
    launch(Servers.KEYS, List.of(), "s3a://bucket/decay").refused("--overwrite");
    launch(Servers.KEYS, List.of(), "s3a://bucket/decay", "--overwrite").succeeded();
    assertThat(servers.at("s3a://bucket/decay").children())
        .extracting(Location::name)
        .containsExactly(
            "covariance.csv",
            "parameters.csv",
            "predictions.csv",
            "report.html",
            "run.json",
            "states.csv",
            "stored");
  }

  @Test
  void aSecondRunOnAFolderOfHdfsIsRefused() {
    OutputFolder first = ResultFiles.folder(servers.at(servers.hdfs("taken")), List.of());
    first.begin();
    work.command(null, "fit", MODEL, DATA, "--out", servers.hdfs("taken")).refused("another run");
    first.abandon();
  }

  @Test
  void aJavaThatIsTooNewIsNamedAsTheCause() {
    Optional<Location> jdk =
        servers.at("/usr/lib/jvm/*/release").matches().stream()
            .filter(release -> FileSet.beginsWith(release, ".*\\bJAVA_VERSION=\"(2[4-9]|[3-9]\\d)"))
            .findFirst();
    assumeTrue(jdk.isPresent(), "there is no Java 24 or later in /usr/lib/jvm");
    Path home = Path.of(jdk.get().identity()).getParent();
    Outcome check =
        new Child(
                work,
                Map.of(),
                List.of(home.resolve("bin/java"), Child.JVM_OPTIONS),
                List.of("-cp", Child.SPARK + "/jars/*:" + Child.JAR, "io.gradmatch.cli.Main"),
                List.of("check", servers.hdfs("ring.model")))
            .finish(null);
    assertThat(check.status()).as(check.err()).isEqualTo(1);
    assertThat(check.err()).contains("Java 17 or 21").doesNotContain("getSubject", "\tat ");
  }

  @Test
  void storageThatFailsGetsOneClearMessage() {
    Map.of(
            "no such bucket",
            launch(Servers.KEYS, List.of(), "s3a://absent/out"),
            "access was denied",
            launch(
                Map.of("AWS_ACCESS_KEY_ID", "made-up-id", "AWS_SECRET_ACCESS_KEY", "wrong-secret"),
                List.of(),
                "s3a://bucket/x"),
            "fs.s3a.endpoint",
            launch(
                Servers.KEYS,
                List.of(
                    "--conf", "spark.hadoop.fs.s3a.endpoint=http://127.0.0.1:" + Child.freePort()),
                "s3a://bucket/x"),
            "the host and the port",
            launch(Servers.KEYS, List.of(), "hdfs://127.0.0.1:" + Child.freePort() + "/x"))
        .forEach(
            (words, outcome) -> {
              assertThat(outcome.status()).as(outcome.err()).isEqualTo(1);
              // Whichever test first uses the launcher after a build gets this notice.
              assertThat(outcome.err().replace("Preparing a fast start. This happens once.\n", ""))
                  .hasLineCount(1)
                  .contains(words)
                  .doesNotContain("wrong-secret", Servers.SECRET);
            });
  }
}

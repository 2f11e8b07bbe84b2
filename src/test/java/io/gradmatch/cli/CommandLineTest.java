package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.fasterxml.jackson.databind.JsonNode;
import io.gradmatch.ode.Times;
import io.gradmatch.storage.Checksums;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CommandLineTest extends InWorkspace {
  private static final String DATA = Workspace.decay("0:8:33", 0.1);

  @Test
  void aResultHasItsFixedNames() {
    Path out = work.fresh("out");
    Outcome fit =
        work.command(
                out, "fit", work.file("m", Workspace.DECAY), work.file("d", DATA), "--out", out)
            .succeeded();
    assertThat(out.toFile().list())
        .containsExactlyInAnyOrder(
            "parameters.csv",
            "states.csv",
            "predictions.csv",
            "covariance.csv",
            "stored",
            "run.json",
            "report.html");
    assertThat(fit.parameters().header())
        .containsExactly("parameter", "mean", "sd", "lower95", "upper95");
    assertThat(fit.states().header())
        .containsExactly("state", "time", "mean", "sd", "lower95", "upper95");
    assertThat(fit.run().fieldNames())
        .toIterable()
        .contains(
            "format",
            "method",
            "converged",
            "stop_reason",
            "sweeps",
            "objective",
            "noise",
            "warnings",
            "observations",
            "blas",
            "seconds",
            "settings",
            "hyperparameters",
            "versions",
            "inputs");
    assertThat(fit.run().at("/inputs/data/0/sha256").asText()).isEqualTo(Checksums.of(DATA));
    assertThat(fit.out()).containsPattern("k +0\\.50");
    assertThat(fit.err()).startsWith("sweep 1:");
  }

  @Test
  void aResultIsReplacedOnlyOnRequestAndNeverByBadInput() {
    Path model = work.file("m", Workspace.DECAY);
    Path out = work.fit(Workspace.DECAY, DATA).succeeded().folder();
    String before = Workspace.text(out.resolve("run.json"));
    work.command(out, "fit", model, work.file("d", DATA), "--out", out).refused("--overwrite");
    work.command(out, "fit", model, work.file("d", "time,x\n0,oops"), "--out", out, "--overwrite")
        .refused("oops");
    assertThat(out.resolve("run.json")).hasContent(before);
    work.command(
            out,
            "fit",
            model,
            work.file("d", DATA),
            "--out",
            out,
            "--overwrite",
            "--format",
            "parquet")
        .succeeded();
    assertThat(out.toFile().list()).contains("states.parquet").doesNotContain("states.csv");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "--method meanfield; mean-field",
        "--kernal rbf; --kernel",
        "--set kk=1; Did you mean",
        "--set k=0,5; decimal point",
        "--set x=1; x(0) = 1",
        "--until 3; not after the data",
        "--partitions 0; from 1 to",
        "--gamma -1; above 0",
        "--length-scale y=1; no state",
        "--time-column when; no column",
        "--max-sweeps many; not an int"
      })
  void aWrongOptionNamesItsCure(String options, String words) {
    Outcome fit = work.fit(Workspace.DECAY, DATA, options).refused(words);
    assertThat(fit.folder()).doesNotExist();
  }

  @Test
  void limitsAreNamed() {
    work.fit(
            Workspace.DECAY,
            Workspace.table("time,x", Times.parse("0:300:301"), 0.1, Math::sin),
            "--grid-steps 1000")
        .refused("limit of 200,000 points");
    work.fit(Workspace.DECAY, DATA, "--kernel rbf --grid-steps 100")
        .refused("limit of 2,500 grid points");
    Outcome large =
        work.fit(Workspace.dataset("lorenz96"), work.ring(140, 1), "--set K=140 --grid-steps 1000")
            .refused("limit of the memory", "spark.driver.memory");
    assertThat(large.err()).doesNotContain("executor");
  }

  @Test
  void fixedHyperparametersAndGridAreUsed() {
    JsonNode chosen =
        work.fit(
                Workspace.DECAY,
                DATA,
                "--length-scale x=3 --variance 20 --gamma 1e-4 --grid-steps 3")
            .succeeded()
            .run()
            .at("/hyperparameters/0");
    assertThat(chosen.get("grid_points").asInt()).isEqualTo(97);
    assertThat(chosen.at("/states/x/length_scale").asDouble()).isEqualTo(3);
    assertThat(chosen.at("/states/x/variance").asDouble()).isCloseTo(20, within(1e-9));
  }

  @Test
  void aClampedStateStaysAtItsRegressionWhateverTheEquation() {
    Outcome right = work.fit(Workspace.DECAY + "clamp x", DATA).succeeded();
    assertThat(right.mean("k")).isCloseTo(0.5, withinPercentage(5));
    assertThat(work.fit("param k\nstate x\nx' = k\nclamp x", DATA).states().numbers("mean"))
        .containsExactly(right.states().numbers("mean"));
    work.fit(Workspace.DECAY + "state y\ny' = x\nclamp y", DATA).refused("y is clamped");
  }

  @Test
  void checkSaysWhatItUnderstood() {
    assertThat(
            work.command(
                    null,
                    "check",
                    "datasets/sir/sir.model",
                    work.file(
                        "d", "date,ill\n2026-01-01,1\n2026-01-02,3\n2026-01-04,9\n2026-01-05,12\n"))
                .succeeded()
                .out())
        .containsPattern("states: +2 \\(S and I\\)")
        .containsPattern("hidden states: +1 \\(S\\)")
        .containsPattern("rows: +4")
        .contains("0 to 4, in days from 2026-01-01");
  }

  @Test
  void helpAndVersionAndNoCommand() {
    assertThat(work.command(null, "--help").succeeded().out())
        .contains("fit", "check", "simulate", "benchmark");
    assertThat(work.command(null, "fit", "--help").succeeded().out()).contains("--until");
    assertThat(work.command(null, "--version").succeeded().out())
        .matches("gradmatch \\d+\\.\\d+\\.\\d+\\s*");
    work.command(null).refused("--help");
  }

  @Test
  void experimentsShareSomeParametersAndHaveTheirOwnTimesAndInputs() {
    String model =
        "experiment Run\n"
            + "param k > 0 per experiment\n"
            + "param yield > 0\n"
            + "input dose\n"
            + "state x\n"
            + "x' = -k * x\n"
            + "x(0) = yield * dose";
    String data =
        "Run,time,dose,x\n"
            + Stream.of(1, 2)
                .map(
                    run ->
                        Workspace.table(
                                "",
                                Times.parse(run + ":9:" + (10 + run)),
                                0.01,
                                t -> 3 * run * Math.exp(-0.2 * run * t))
                            .strip()
                            .replaceAll(
                                "(?m)^([^,]*),", (run == 1 ? "=cmd" : "b") + ",$1," + run + ","))
                .collect(Collectors.joining("\n"));
    Outcome fit = work.fit(model, data).succeeded();
    assertThat(fit.parameters().texts("parameter")).containsExactly("k[=cmd]", "k[b]", "yield");
    assertThat(fit.parameters().numbers("mean"))
        .containsExactly(new double[] {0.2, 0.4, 3}, within(0.03));
    assertThat(fit.states().header()).startsWith("experiment", "state");
    assertThat(fit.states().texts("experiment")).containsOnly("'=cmd", "b");
  }

  @Test
  void hundredsOfExperimentsSpreadOverSpark() {
    String model =
        "experiment Run\n"
            + "param k ~ lognormal(-1, 0.4) per experiment\n"
            + "param b\n"
            + "state x\n"
            + "x' = b - k * x";
    Path data =
        work.simulated(model, "--set b=1,x=10 --experiments 250 --times 0:8:12 --noise-sd 0.1");
    String flat = model.replace("~ lognormal(-1, 0.4)", "> 0");
    Outcome swept = work.fit(flat, data, "--no-refine").succeeded();
    assertThat(swept.run().at("/cluster/partitions").asInt()).isPositive();
    Outcome direct = work.fit(flat, data, "").succeeded();
    assertThat(direct.run().get("route").toString()).contains("so many experiments");
    for (Outcome fit : List.of(swept, direct)) {
      assertThat(fit.parameters().numbers("mean"))
          .containsExactly(
              Table.read(data.resolveSibling("theta.csv")).numbers("value"), within(0.08));
    }
  }

  @Test
  void eachColumnMayHaveItsOwnTimes() {
    Random random = new Random(1);
    String rows =
        IntStream.range(0, 80)
            .mapToObj(
                i -> {
                  double time = 10 * random.nextDouble();
                  return time
                      + (i % 2 == 0 ? ",x," : ",y,")
                      + ((i % 2 == 0 ? Math.cos(time) : -Math.sin(time))
                          + 0.02 * random.nextGaussian());
                })
            .collect(Collectors.joining("\n", "time,name,value\n", ""));
    Outcome fit = work.fit("param w\nstate x, y\nx' = y\ny' = -w * x", rows).succeeded();
    assertThat(fit.mean("w")).isCloseTo(1, within(0.01));
    rows.lines()
        .skip(1)
        .mapToDouble(row -> Double.parseDouble(row.split(",")[0]))
        .forEach(
            time ->
                assertThat(fit.state("x").at(time, "mean"))
                    .isCloseTo(Math.cos(time), within(0.02)));
  }
}

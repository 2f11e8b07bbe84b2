package io.gradmatch.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What the commands say about the data, and how soon they refuse what is too large. */
class ReadingOptionsTest extends InWorkspace {
  private static final String CLOCK = "time,x\n0:00,8.1\n0:30,3.9\n1:00,2.0\n1:30,1.0\nTotal,15\n";

  @Test
  void theSummaryNamesTheTimeItsUnitAndTheSkippedRows() {
    Outcome fit = work.fit(Workspace.DECAY, CLOCK, "--time-unit minutes").succeeded();
    assertThat(fit.mean("k")).isCloseTo(Math.log(2) / 30, within(1e-3));
    assertThat(fit.out())
        .containsPattern("time: column 'time'.* in minutes")
        .containsPattern("skipped: 1 row .*data.csv:6");
    assertThat(fit.run().at("/reading/time").asText()).contains("minutes");
    work.fit(Workspace.DECAY, CLOCK, "--time-unit hour").refused("Did you mean 'hours'?");
  }

  @Test
  void checkSaysTheSame() {
    Path model = work.file("m.model", Workspace.DECAY);
    assertThat(work.command(null, "check", model, work.file("d.csv", CLOCK)).succeeded().out())
        .containsPattern("time: +column 'time'.* in days")
        .containsPattern("skipped: +1 row .*d.csv:6");
    assertThat(
            work.command(
                    null,
                    "check",
                    model,
                    work.file("d.csv", Workspace.decay("0:6:13", 0.1)),
                    "--time-unit",
                    "hours")
                .succeeded()
                .err())
        .contains("--time-unit does not convert");
  }

  private static String series(int times) {
    return IntStream.range(0, times)
        .mapToObj(time -> time + ",1\n")
        .collect(Collectors.joining("", "time,x[1]\n", ""));
  }

  @Test
  void statesThatCannotFitInMemoryAreRefusedBeforeThePlan() {
    assumeTrue(Runtime.getRuntime().maxMemory() < 4L << 30);
    String model = "experiment run\nstate x[1..100000]\nx[i]' = -x[i] for i in 1..100000";
    String runs =
        IntStream.range(0, 60 * 32)
            .mapToObj(row -> row / 32 + "," + row % 32 + ",1\n")
            .collect(Collectors.joining("", "run,time,x[1]\n", ""));

    work.fit(model, runs).refused("for its 100,000 states", "limit of the memory");
  }

  @Test
  void aModelThatCannotFitInMemoryIsRefusedBeforeItIsCompiled() throws Exception {
    Path model = work.file("m.model", "state x[1..2e7]\nx[i]' = x[1] - x[i] for i in 1..2e7");
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    Process check =
        new ProcessBuilder(
                java,
                "-Xmx256m",
                "-cp",
                System.getProperty("java.class.path"),
                Main.class.getName(),
                "check",
                model.toString())
            .redirectErrorStream(true)
            .start();
    assertThat(check.getInputStream())
        .asString(UTF_8)
        .contains("m.model:1:7", "20,000,000 states", "spark.driver.memory");
    assertThat(check.waitFor()).isEqualTo(Main.WRONG_INPUT);
  }

  @Test
  void checkRefusesTooManySharedParameters() {
    Path model =
        work.file(
            "m.model",
            "param w[1..10001]\n"
                + "state x[1..17]\n"
                + "x[i]' = sum(w[j] for j in 1..10001) - x[i] for i in 1..17");
    work.command(null, "check", model, work.file("d.csv", series(10_002)))
        .refused("limit of 10,000 parameters");
  }
}

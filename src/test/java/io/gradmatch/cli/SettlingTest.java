package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What published problems need of the model language, against closed forms. */
class SettlingTest extends InWorkspace {
  private static final String EXCHANGE =
      """
      param k > 0
      state x, y
      x(0) = 6
      y(0) = 0
      let rate = if(settling, 2, k)
      x' = y - rate * x
      y' = rate * x - y
      settle: y = y + 3
      observe late = x at steady state
      """;

  @Test
  void aSystemSettlesWithinItsConservedTotal() {
    Path data = work.simulated(EXCHANGE, "--set k=0.5 --times 0:4:9");
    Table table = Table.read(data);
    assertThat(table.at(0, "x")).isCloseTo(2, within(1e-7));
    assertThat(table.at(1, "x")).isCloseTo(6 - 4 * Math.exp(-1.5), within(1e-7));
    assertThat(table.at(0, "late")).isCloseTo(6, within(1e-7));
    Outcome fit =
        work.fit(EXCHANGE + "noise x, y, late normal 0.01", data, "--until 6").succeeded();
    assertThat(fit.mean("k")).isCloseTo(0.5, within(1e-6));
    assertThat(fit.state("x").at(6, "mean")).isCloseTo(6 - 4 * Math.exp(-9), within(1e-5));
  }

  @Test
  void aSystemThatNeverSettlesIsRefused() {
    work.simulate("state x\nx(0) = 0\nx' = 1\nsettle", "--times 0:1:2")
        .refused("x reaches no steady state");
  }

  @Test
  void aLateSwitchIsWaitedFor() {
    Path data =
        work.simulated(
            "state x\nx(0) = 0\nx' = if(t > 5000, 1, 0) - x\nobserve late = x at steady state",
            "--times 0:1:2");
    assertThat(Table.read(data).at(0, "late")).isCloseTo(1, within(1e-7));
  }

  @ParameterizedTest
  @CsvSource({"''", "search bounds"})
  void aColumnMayReadNoStateAndAnExperimentMayEndAtItsStart(String search) {
    String model =
        search
            + "\n"
            + "experiment run\n"
            + "param k, x0, blank in (0.01, 100)\n"
            + "state x\n"
            + "x(0) = x0\n"
            + "x' = -k * x\n"
            + "observe empty = blank\n"
            + "noise x, empty normal 0.1";
    Outcome fit = work.fit(model, "run,time,x,empty\na,0,8,\nb,2,2,0.3\n").succeeded();
    assertThat(fit.mean("k")).isCloseTo(Math.log(2), within(1e-3));
    assertThat(fit.mean("blank")).isCloseTo(0.3, within(1e-3));
    assertThat(fit.parameter("x0", "sd")).isCloseTo(0.1, within(1e-3));
    assertThat(fit.warnings()).anyMatch(text -> text.contains("3 observations for 3 parameters"));
  }

  @Test
  void tooFewDataLeaveNoEstimateOfTheNoise() {
    Outcome fit =
        work.fit("param a, b, c > 0\nstate x\nx(0) = c\nx' = b - a * x", "time,x\n1,3\n2,2\n");
    assertThat(fit.status()).isEqualTo(3);
    assertThat(fit.warnings()).anyMatch(text -> text.contains("the noise cannot be estimated"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "laplace(1, 2)|3.5",
        "loglaplace(0, 0.5)|3.41421",
        "gamma(4, 0.5)|3",
        "weibull(2, 2)|2.89681",
        "cauchy(2, 1)|3"
      })
  void aPriorMovesTheModeAsItsDensitySays(String prior, double mode) {
    String model =
        "search bounds\nparam m in (0.1, 9) ~ "
            + prior
            + "\nstate x\nx(0) = m\nx' = 0\nnoise x normal 1";
    assertThat(work.fit(model, "time,x\n1,4\n").mean("m")).isCloseTo(mode, within(0.04));
  }

  void aSearchOfTheBoundsEstimatesFirstValuesAndNoiseAsAnyFit() {
    String data = Workspace.decay("0:8:9", 0.1);
    Outcome plain = work.fit(Workspace.DECAY, data).succeeded();
    assertThat(work.fit("search bounds\n" + Workspace.DECAY, data).succeeded().mean("k"))
        .isCloseTo(plain.mean("k"), within(1e-4));
  }
}

package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Table;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Uniform priors, and the scale of a mode, in a model of one constant. */
class PriorsTest extends InWorkspace {
  private static final String LEVEL = "\nstate x\nx(0) = m\nx' = 0\nnoise x normal 2";
  private static final String DATA = "time,x\n1,4\n2,4\n3,4\n4,4\n";

  /** The mean of the data is 4 with sd 1, so the modes solve m - 4 + the prior's gradient = 0. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "uniform|4",
        "uniform(-5, 3)|3",
        "uniform(0, 9) < 3|3",
        "loguniform(1, 9)|4",
        "loguniform(1, 9) linear mode|3.73205",
        "lognormal(0, 1)|3.64517",
        "lognormal(0, 1) linear mode|3.33950"
      })
  void theModeIsTakenOnTheStatedScale(String prior, double mode) {
    assertThat(work.fit("param m ~ " + prior + LEVEL, DATA).mean("m"))
        .isCloseTo(mode, within(0.03));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "m ~ uniform(3, 1)|no room",
        "m > 5 ~ loguniform(1, 3)|no room",
        "m ~ normal(0, 1) linear mode|goes with",
        "m linear mode|goes with",
        "m ~ lognormal(0, 1) linear|mode",
        "'a\nparam m ~ uniform(0, a)'|plain numbers"
      })
  void aPriorThatMeansNothingIsRefused(String line, String words) {
    work.fit("param " + line + LEVEL, DATA).refused(words);
  }

  @Test
  void aSimulationDrawsFromAUniformPriorThatHasEnds() {
    String family = "\nstate x[1..400]\nx[i](0) = m[i] for i in 1..400\nx[i]' = 0 for i in 1..400";
    Table drawn =
        Table.read(
            work.simulated(
                "param m[1..400] ~ loguniform(1, 100)" + family, "--times 0:1:2 --noise-sd 0"));
    assertThat(
            IntStream.rangeClosed(1, 400)
                .mapToDouble(i -> Math.log10(drawn.numbers("x[" + i + "]")[0]))
                .average()
                .orElseThrow())
        .isCloseTo(1, within(0.1));
    work.simulate("param m > 0 ~ uniform" + LEVEL, "--times 0:1:2").refused("--set");
  }
}

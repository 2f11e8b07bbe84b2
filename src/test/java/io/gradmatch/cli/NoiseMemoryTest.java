package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.ode.Times;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.List;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;
import org.hipparchus.distribution.discrete.PoissonDistribution;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class NoiseMemoryTest extends InWorkspace {

  private static final String LEVEL = "param a\nstate x\nx(0) = a\nx' = 0\n";
  private static final String OUTBREAK =
      "param r > 0\nstate x\nx(0) = 20\nx' = r * x * (1 - x / 5000)\nnoise x poisson";

  private static List<String> codes(Outcome fit) {
    return fit.run().get("findings").findValuesAsText("code");
  }

  /** The mean of a process with the sd 1 and the time 2 has about the variance 4 / span. */
  @ParameterizedTest
  @ValueSource(strings = {"", "noise x normal autocorrelated"})
  void theMeanOfSlowNoiseHasItsTrueSd(String line) {
    String model = LEVEL.replace("x' = 0", "x' = 0.1");
    Path data =
        work.simulated(model + "noise x normal 1 autocorrelated 2", "--set a=3 --times 0:400:801");
    Outcome fit = work.fit(model + line, data, "").succeeded();
    assertThat(fit.parameter("a", "sd")).isCloseTo(0.1, withinPercentage(25));
    assertThat(fit.run().at("/correlation_times/x").asDouble()).isCloseTo(2, withinPercentage(35));
    assertThat(codes(fit).contains("correlated_noise")).isEqualTo(line.isEmpty());
  }

  @Test
  void aModelThatMissesARealShareOfTheSignalStillDoesNotFit() {
    String waves =
        Workspace.table(
            "time,x", Times.parse("0:100:401"), 0.05, time -> 0.02 * time + Math.sin(time));
    Outcome fit = work.fit(LEVEL.replace("x' = 0", "x' = 0.02"), waves);
    assertThat(fit.status()).isEqualTo(3);
  }

  @Test
  void aRunningTotalIsFittedByItsIncrementsWhetherOrNotItIsDeclared() {
    Path data = work.simulated(OUTBREAK + " cumulative", "--set r=0.2 --times 1:50:50");
    Outcome declared = work.fit(OUTBREAK + " cumulative", data, "").succeeded();
    double[] totals = Table.read(data).numbers("x");
    double rate = declared.mean("r");
    DoubleUnaryOperator curve = time -> time < 1 ? 0 : 5000 / (1 + 249 * Math.exp(-rate * time));
    double exact =
        IntStream.range(0, 50)
            .mapToDouble(
                i ->
                    new PoissonDistribution(curve.applyAsDouble(i + 1) - curve.applyAsDouble(i))
                        .logProbability((int) (totals[i] - (i == 0 ? 0 : totals[i - 1]))))
            .sum();
    assertThat(declared.run().get("log_likelihood").asDouble()).isCloseTo(exact, within(1e-3));
    Outcome found = work.fit(OUTBREAK, data, "").succeeded();
    assertThat(found.parameter("r", "sd"))
        .isCloseTo(declared.parameter("r", "sd"), withinPercentage(1));
    assertThat(codes(found)).contains("correlated_noise");
    work.fit(OUTBREAK + " cumulative", "time,x\n1,25\n2,31\n3,30\n4,44\n").refused("at time 3");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", " autocorrelated"})
  void anSdThatIsAnExpressionMayHaveAMemory(String word) {
    String model = "param a\nparam b > 0\nstate x\nx(0) = a\nx' = 0.1\nnoise x normal b * x";
    Path data = work.simulated(model + " autocorrelated 2", "--set a=100,b=0.01 --times 0:400:801");
    Outcome fit = work.fit(model + word, data, "").succeeded();
    assertThat(fit.parameter("a", "sd")).isCloseTo(0.118, withinPercentage(25));
    assertThat(fit.mean("b")).isCloseTo(0.01, withinPercentage(15));
  }

  /**
   * A subject's mean has the variance 0.5² + 0.32, of which the second part is its slow noise's.
   */
  @Test
  void aPopulationsSpreadIsToldFromSlowNoise() {
    String model =
        """
        experiment id
        param mu
        param omega > 0
        param a ~ normal(mu, omega) per experiment
        state x
        x(0) = a
        x' = 1
        noise x normal\s\
        """;
    Path data =
        work.simulated(
            model + "1 autocorrelated 2", "--set mu=3,omega=0.5 --times 0:10:41 --experiments 150");
    Outcome declared = work.fit(model + "autocorrelated", data, "").succeeded();
    assertThat(declared.mean("omega"))
        .isCloseTo(0.5, within(2 * declared.parameter("omega", "sd")));
    assertThat(declared.run().at("/correlation_times/x").asDouble())
        .isCloseTo(2, withinPercentage(35));
    Outcome plain = work.fit(model, data, "").succeeded();
    assertThat(codes(plain)).contains("correlated_noise");
    assertThat(plain.mean("omega")).isCloseTo(Math.sqrt(0.57), withinPercentage(15));
    assertThat(0.5)
        .isBetween(plain.parameter("omega", "lower95"), plain.parameter("omega", "upper95"));
    assertThat(plain.parameter("mu", "sd")).isCloseTo(Math.sqrt(0.57 / 150), withinPercentage(20));
  }

  @Test
  void aMisfitThatTheSubjectsShareIsNoNoise() {
    String model =
        """
        experiment id
        param k0, omega > 0
        param k ~ lognormal(log(k0), omega) per experiment
        state x
        x(0) = 10
        noise x lognormal 0.05
        """;
    Path data =
        work.simulated(
            model + "x' = -k * x^2", "--set k0=0.2,omega=0.3 --times 0.5:10:20 --experiments 30");
    Outcome fit = work.fit(model.replace(" 0.05", "") + "x' = -k * x", data, "");
    assertThat(codes(fit)).contains("does_not_fit");
  }

  @Test
  void aProfileAllowsForSlowNoiseToo() {
    String model = LEVEL.replace("x' = 0", "x' = 0.1");
    Path data =
        work.simulated(model + "noise x normal 1 autocorrelated 2", "--set a=3 --times 0:400:801");
    Outcome fit = work.fit(model, data, "--profile").succeeded();
    assertThat(fit.parameter("a", "upper95") - fit.parameter("a", "lower95"))
        .isCloseTo(0.39, withinPercentage(30));
  }
}

package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.ode.Times;
import io.gradmatch.support.Samples;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.Random;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hipparchus.distribution.continuous.NormalDistribution;
import org.hipparchus.stat.StatUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Counts, integrals, censoring, sds by row, process noise, curves and populations. */
class NoiseModelsTest extends InWorkspace {
  private static final String LEVEL = "param m > 0\nstate x\nx' = 0 * x\nx(0) = m\n";

  private static Table predictions(Outcome fit) {
    return Table.read(fit.folder().resolve("predictions.csv"));
  }

  /** A constant rate is the mean count over the window, with the variance rate / exposure. */
  @ParameterizedTest
  @ValueSource(strings = {"", "--no-refine"})
  void poissonCountsOfAnIntegralHaveTheirClosedForm(String option) {
    Outcome fit =
        work.fit(
                LEVEL + "observe n = integral(x, 2)\nnoise n poisson",
                "time,n\n0,0\n2,9\n4,14\n6,7\n8,12\n10,8\n",
                option)
            .succeeded();
    assertThat(fit.mean("m")).isCloseTo(5, withinPercentage(1));
    assertThat(fit.parameter("m", "sd")).isCloseTo(Math.sqrt(0.5), withinPercentage(3));
  }

  @Test
  void aPredictionHasTheIntervalOfANewMeasurementAndGoesOn() {
    Outcome fit =
        work.fit(LEVEL + "noise x normal 1", "time,x\n0,4\n2,6\n4,5\n6,5\n", "--until 10")
            .succeeded();
    assertThat(predictions(fit).numbers("time")).containsExactly(0, 2, 4, 6, 8, 10);
    assertThat(predictions(fit).at(2, "upper95"))
        .isCloseTo(5 + Samples.Z95 * Math.sqrt(1.25), within(1e-4));
    assertThat(predictions(fit).at(10, "upper95"))
        .isCloseTo(5 + Samples.Z95 * Math.sqrt(1.25), within(0.1));
    assertThat(predictions(fit).texts("observed")).endsWith("5.0", null, null);
  }

  @Test
  void anSdFromAColumnGivesTheWeightedMean() {
    Outcome fit =
        work.fit(LEVEL + "noise x normal se", "time,x,se\n0,4,1\n1,6,0.5\n1,5,0.5\n").succeeded();
    assertThat(fit.mean("m")).isCloseTo(48 / 9.0, within(1e-3));
    assertThat(fit.parameter("m", "sd")).isCloseTo(1 / 3.0, within(1e-4));
  }

  /** The Tobit likelihood, maximised by a scan. */
  @Test
  void aCensoredValueCountsByItsProbability() {
    NormalDistribution normal = new NormalDistribution();
    DoubleUnaryOperator logDensity =
        m ->
            normal.logDensity(3 - m)
                + normal.logDensity(2.5 - m)
                + 2 * Math.log(normal.cumulativeProbability(2 - m));
    double best =
        IntStream.range(0, 4000)
            .mapToObj(i -> i / 1000.0)
            .max(Comparator.comparingDouble(logDensity::applyAsDouble))
            .orElseThrow();
    assertThat(
            work.fit(LEVEL + "noise x normal 1", "time,x\n0,3\n1,<2\n2,2.5\n3,< 2\n")
                .succeeded()
                .mean("m"))
        .isCloseTo(best, within(3e-3));
  }

  @Test
  void aDispersionAndAProportionalSdAreEstimated() {
    String counts = LEVEL + "noise x negbinomial";
    assertThat(
            work.fit(counts, work.simulated(counts + " 0.4", "--set m=30 --times 0:10:600"), "")
                .succeeded()
                .run()
                .at("/noise/x")
                .asDouble())
        .isCloseTo(0.4, withinPercentage(10));
    String model = Workspace.DECAY + "x(0) = 10\nparam b > 0\nnoise x normal b * x";
    Outcome fit =
        work.fit(model, work.simulated(model, "--set k=0.5,b=0.1 --times 0:10:200"), "")
            .succeeded();
    assertThat(fit.mean("b")).isCloseTo(0.1, withinPercentage(15));
    assertThat(fit.parameter("b", "sd")).isCloseTo(fit.mean("b") / 20, withinPercentage(10));
  }

  /** An Ornstein-Uhlenbeck process forgets its state, and then spreads by sd / √(2 k). */
  @Test
  void processNoiseIsEstimatedAndWidensTheForecast() {
    String model = "state x[1..31]\nx[i]' = -x[i] for i in 1..31\nnoise x' normal";
    Outcome fit =
        work.fit(model, work.simulated(model + " 2", "--times 0:6:61 --noise-sd 0.5"), "--until 10")
            .succeeded();
    assertThat(fit.run().at("/noise/x'").asDouble()).isCloseTo(2, withinPercentage(15));
    assertThat(fit.state("x[7]").at(10, "sd")).isCloseTo(Math.sqrt(2), withinPercentage(20));
  }

  /** The levels lie far apart, so a GP regression takes each path for far smoother than it is. */
  @Test
  void processNoiseInAHiddenRateShowsInTheStateThatItDrives() {
    String model =
        "state x[1..40], v[1..40]\n"
            + "x[i]' = v[i] for i in 1..40\n"
            + "v[i]' = -v[i] / 4 for i in 1..40\n"
            + "noise v' normal";
    Path data =
        work.simulated(
            model
                + " 0.5\n"
                + "x[i](0) ~ normal(0, 30) for i in 1..40\n"
                + "v[i](0) ~ normal(0, 0.7) for i in 1..40",
            "--times 0:16:17 --noise-sd 0.3 --hide v");
    Outcome fit = work.fit(model, data, "").succeeded();
    assertThat(fit.run().at("/noise/v'").asDouble()).isCloseTo(0.5, withinPercentage(20));
    assertThat(fit.run().at("/noise/x").asDouble()).isCloseTo(0.3, withinPercentage(15));
    assertThat(fit.warnings()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "--no-refine"})
  void aRateThatVariesInTimeIsFollowed(String option) {
    Outcome fit =
        work.fit(
                "param r(t)\nstate x\nx' = r",
                Workspace.table("time,x", Times.parse("0:6:31"), 0.01, Math::sin),
                option)
            .succeeded();
    for (double time : new double[] {1.2, 3, 4.2}) {
      assertThat(fit.state("r").at(time, "mean")).isCloseTo(Math.cos(time), within(0.1));
    }
    assertThat(fit.parameters().texts("parameter")).isEmpty();
  }

  /** In a balanced one-way layout, the marginal maximum has a closed form. */
  @Test
  void aRandomLevelHasTheVarianceOfItsClosedForm() {
    Random random = new Random(3);
    double[][] values =
        Stream.generate(() -> 5 + 2 * random.nextGaussian())
            .limit(20)
            .map(
                level ->
                    DoubleStream.generate(() -> level + random.nextGaussian()).limit(4).toArray())
            .toArray(double[][]::new);
    String data =
        IntStream.range(0, 80)
            .mapToObj(i -> i / 4 + "," + i % 4 + "," + (3 * (i % 4) + values[i / 4][i % 4]))
            .collect(Collectors.joining("\n", "id,time,x\n", "\n"));
    double[] means = Stream.of(values).mapToDouble(StatUtils::mean).toArray();
    double within =
        Stream.of(values).mapToDouble(StatUtils::populationVariance).average().orElseThrow()
            * 4
            / 3;
    Outcome fit =
        work.fit(
                "experiment id\n"
                    + "param mu\n"
                    + "param tau > 0\n"
                    + "param m ~ normal(mu, tau) per experiment\n"
                    + "state x\n"
                    + "x' = 3\n"
                    + "x(0) = m",
                data)
            .succeeded();
    assertThat(fit.mean("mu")).isCloseTo(StatUtils.mean(means), within(0.04));
    assertThat(fit.mean("tau"))
        .isCloseTo(
            Math.sqrt(StatUtils.populationVariance(means) - within / 4), withinPercentage(2));
    assertThat(fit.parameter("mu", "sd"))
        .isCloseTo(Math.sqrt(StatUtils.populationVariance(means) / 20), withinPercentage(4));
    assertThat(fit.run().at("/noise/x").asDouble())
        .isCloseTo(Math.sqrt(within), withinPercentage(1));
  }
}

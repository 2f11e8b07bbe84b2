package io.gradmatch.inference.integrated;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.data.Column;
import io.gradmatch.data.Series;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.model.Model;
import io.gradmatch.ode.Times;
import io.gradmatch.optim.Tasks;
import io.gradmatch.support.Samples;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.hipparchus.stat.StatUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The searches, on closed forms that need next to no integration. */
class SearchTest extends InWorkspace {
  private static final double[] TIMES = Times.parse("0:10:41");

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void aFrequencyIsFoundAmongItsManyLocalOptima(int seed) {
    Model model =
        Problems.model(
            "param w in (0.5, 8)\n"
                + "param a > 0\n"
                + "state x\n"
                + "x' = w\n"
                + "x(0) = 0\n"
                + "observe y = a * sin(x)\n"
                + "noise y normal 0.1");
    ShootingProblem problem =
        Shootings.of(
            model,
            List.of(
                Shootings.experiment(
                    model,
                    0,
                    List.of(),
                    List.of(
                        new Column(
                            0,
                            1,
                            Series.of(
                                TIMES,
                                Arrays.stream(TIMES).map(t -> 3 * Math.sin(2.7 * t)).toArray()))),
                    TIMES)));
    GlobalSearch.Result found =
        GlobalSearch.run(
            problem,
            new WithinBounds(
                problem, new double[] {1, 1}, model.quantities().statedVariances(), 0, seed),
            Tasks.SERIAL,
            progress -> {},
            () -> false,
            new SearchLog(IterationCallback.NONE),
            optimum -> optimum);
    assertThat(found.best().orElseThrow().mode())
        .containsExactly(new double[] {2.7, 3}, within(1e-3));
    assertThat(found.runnersUp()).isNotEmpty();
    assertThat(found.isDoubtful()).isFalse();
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.6, 4.1, 8.85})
  void aJumpIsFoundInWhicheverIntervalItLies(double time) {
    Outcome fit =
        work.fit(
                "param k, J > 0\n"
                    + "param T in (0, 10)\n"
                    + "state x\n"
                    + "x' = -k * x\n"
                    + "x(0) = 10\n"
                    + "at T: x = x + J",
                Workspace.table(
                    "time,x",
                    TIMES,
                    0.05,
                    t ->
                        10 * Math.exp(-0.2 * t) + (t > time ? 3 * Math.exp(-0.2 * (t - time)) : 0)))
            .succeeded();
    assertThat(fit.mean("k")).isCloseTo(0.2, within(3 * fit.parameter("k", "sd")));
    assertThat(time).isBetween(fit.parameter("T", "lower95"), fit.parameter("T", "upper95"));
    assertThat(fit.parameter("T", "upper95") - fit.parameter("T", "lower95")).isLessThan(0.2501);
  }

  @Test
  void aPopulationsProfileIsThatOfItsMarginalLikelihood() {
    // With x = b t, b ~ N(m, 1) and one sample at t = 1 with an sd of 1, each value is N(m, 2).
    double[] values = new Random(1).doubles(20, 0, 5).toArray();
    String data =
        IntStream.range(0, 20)
            .mapToObj(i -> i + ",1," + values[i])
            .collect(Collectors.joining("\n", "id,time,x\n", "\n"));
    Outcome fit =
        work.fit(
                "experiment id\n"
                    + "param m\n"
                    + "param b ~ normal(m, 1) per experiment\n"
                    + "state x\n"
                    + "x' = b\n"
                    + "x(0) = 0\n"
                    + "noise x normal 1",
                data,
                "--profile")
            .succeeded();
    double mean = StatUtils.mean(values);
    assertThat(fit.parameter("m", "upper95"))
        .isCloseTo(mean + Samples.Z95 * Math.sqrt(0.1), within(0.02));
    assertThat(fit.run().get("log_likelihood").asDouble())
        .isCloseTo(
            -10 * Math.log(4 * Math.PI) - 5 * StatUtils.populationVariance(values), within(0.01));
    assertThat(Table.read(fit.folder().resolve("profiles.csv")).rows()).hasSizeGreaterThan(4);
  }
}

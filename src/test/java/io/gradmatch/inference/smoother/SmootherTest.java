package io.gradmatch.inference.smoother;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.support.Samples;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.List;
import java.util.function.DoubleFunction;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SmootherTest extends InWorkspace {

  private static final String REVERTING =
      "param k > 0\nparam level\nstate x\nx' = k * (level - x)\nnoise x' normal";
  private static final String LORENZ = Workspace.dataset("lorenz63");

  private static List<String> codes(Outcome fit) {
    return fit.run().get("findings").findValuesAsText("code");
  }

  private static List<String> route(Outcome fit) {
    return fit.run().get("route").findValuesAsText("stage");
  }

  /** Of all values but the first, by the scalar Kalman filter, from k, the level and both sds. */
  private static double exactLogLikelihood(double[] values, double step, double[] at) {
    double keep = Math.exp(-at[0] * step);
    double mean = values[0];
    double variance = at[3] * at[3];
    double sum = 0;
    for (int i = 1; i < values.length; i++) {
      mean = at[1] + keep * (mean - at[1]);
      variance = keep * keep * variance + at[2] * at[2] * (1 - keep * keep) / (2 * at[0]);
      double spread = variance + at[3] * at[3];
      sum += Site.logNormal(values[i] - mean, spread);
      mean += variance / spread * (values[i] - mean);
      variance *= 1 - variance / spread;
    }
    return sum;
  }

  @Test
  void aLinearModelEndsAtTheTopOfItsExactLikelihood() {
    Path data =
        work.simulated(
            REVERTING + " 1", "--set k=0.6,level=3,x=3 --times 0:150:301 --noise-sd 0.4 --seed 3");
    Outcome fit = work.fit(REVERTING, data, "").succeeded();
    double[] values = Table.read(data).numbers("x");
    double[] found = {
      fit.mean("k"),
      fit.mean("level"),
      fit.run().at("/noise/x'").asDouble(),
      fit.run().at("/noise/x").asDouble()
    };
    double top = exactLogLikelihood(values, 0.5, found);
    for (int i = 0; i < 2 * found.length; i++) {
      double[] other = found.clone();
      other[i / 2] *= i % 2 == 0 ? 1.04 : 0.96;
      assertThat(exactLogLikelihood(values, 0.5, other)).isLessThan(top + 0.005);
    }
    // The first value adds the density of its wide prior.
    assertThat(fit.run().get("log_likelihood").asDouble()).isCloseTo(top - 3, within(1.0));
  }

  /** Only the sum is measured well, so the parts' errors cancel in it. */
  @Test
  void aReportHasTheUncertaintyOfAMeasurementOfTheSame() {
    String model =
        """
        param k, level > 0
        state x, y
        x' = k * (level - x)
        y' = -y
        noise x' normal 1
        noise y' normal 1
        observe both = x + y - level
        noise both normal 0.1
        noise y normal 2
        report sum = x + y - level
        """;
    Outcome fit =
        work.fit(
                model,
                work.simulated(model, "--set k=0.6,level=3,x=3 --times 0:40:81 --hide x"),
                "")
            .succeeded();
    Table predicted = Table.read(fit.folder().resolve("predictions.csv")).where("name", "both");
    double width = (predicted.at(20, "upper95") - predicted.at(20, "lower95")) / (2 * Samples.Z95);
    assertThat(fit.state("sum").at(20, "mean")).isCloseTo(predicted.at(20, "mean"), within(1e-3));
    assertThat(Math.hypot(fit.state("sum").at(20, "sd"), 0.1))
        .isCloseTo(width, withinPercentage(1));
    assertThat(fit.state("sum").at(20, "sd")).isLessThan(fit.state("y").at(20, "sd") / 3);
  }

  @Test
  void theZeroOfAUnitChangesNothing() {
    Table data =
        Table.read(
            work.simulated(
                REVERTING + " 1", "--set k=0.6,level=3,x=3 --times 0:50:101 --noise-sd 0.3"));
    DoubleFunction<Outcome> from =
        zero ->
            work.fit(
                    REVERTING,
                    data.rows().stream()
                        .map(row -> row[0] + "," + (Double.parseDouble(row[1]) + zero))
                        .collect(Collectors.joining("\n", "time,x\n", "\n")))
                .succeeded();
    Outcome celsius = from.apply(0);
    Outcome kelvin = from.apply(273.15);
    assertThat(kelvin.mean("k"))
        .isCloseTo(celsius.mean("k"), within(0.1 * celsius.parameter("k", "sd")));
    assertThat(kelvin.mean("level") - 273.15)
        .isCloseTo(celsius.mean("level"), within(0.1 * celsius.parameter("level", "sd")));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '&',
      textBlock =
          """
          state x|x' = 2 - k * x|when x >= 3.5: x = 1                         & --noise-sd 0.1
          state x|x' = if(sin(t / 3) > 0, 2, 0) - k * x                       & --noise-sd 0.1
          state x > 0|x' = 50 - k * x|noise x poisson                         & --seed 1
          state x|x' = 2 + sin(t) - k * x|observe y = integral(x, 0.5)        & --noise-sd 0.05 --hide x
          state x|x' = 2 + sin(t) - k * x|noise x student                     & --noise-sd 0.1
          state x, y|x' = 2 + sin(t) - k * x|y' = 5000 * (x - y)              & --noise-sd 0.1 --hide x --set y=1
          """)
  void processNoiseGoesWithOtherFeatures(String lines, String options) {
    String model = "param k > 0\n" + lines.replace('|', '\n') + "\nnoise x' normal";
    Outcome fit =
        work.fit(
                model,
                work.simulated(model + " 0.15", "--set k=0.5,x=1 --times 0:50:101 " + options),
                "")
            .succeeded();
    assertThat(fit.mean("k")).isCloseTo(0.5, within(3 * fit.parameter("k", "sd")));
    assertThat(fit.parameter("k", "sd")).isLessThan(0.05);
    assertThat(fit.run().at("/noise/x'").asDouble()).isCloseTo(0.15, withinPercentage(45));
  }

  @Test
  void aLongChaoticSeriesThatNoSearchCanFollowEndsWithTheSmoother() {
    Outcome fit =
        work.fit(
                LORENZ,
                work.simulated(
                    LORENZ,
                    "--set sigma=10,rho=28,beta=2.6667,x=-7,y=-7,z=20 --times 0:60:201 --noise-sd"
                        + " 1.4"),
                "")
            .succeeded();
    assertThat(route(fit)).endsWith("smoother");
    assertThat(fit.mean("rho")).isCloseTo(28, within(0.3));
    assertThat(fit.mean("sigma")).isCloseTo(10, within(0.6));
  }

  @Test
  void randomForcingThatTheModelLacksIsModelErrorAndNoFailedSearch() {
    String ring = Workspace.dataset("lorenz96");
    Path data =
        work.simulated(
            ring + "\nnoise x' normal 1.5",
            "--set F=8,K=40 --times 0:4:41 --noise-sd 0.3 --spin-up 10");
    assertThat(codes(work.fit(ring, data, "--set K=40")))
        .contains("model_error")
        .doesNotContain("search_failed");
  }
}

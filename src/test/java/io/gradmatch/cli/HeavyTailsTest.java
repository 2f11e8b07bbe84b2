package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.fasterxml.jackson.databind.JsonNode;
import io.gradmatch.ode.Times;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.Arrays;
import org.hipparchus.distribution.continuous.TDistribution;
import org.hipparchus.stat.StatUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Student and Laplace noise, from simulation to fit, refinement and sampling. */
class HeavyTailsTest extends InWorkspace {
  private static final String LEVEL = "state x\nx' = 0\nnoise x ";
  private static final String LINE = "param b\nstate x\nx' = b\nnoise x ";

  /** The share beyond 3 sd is 2 (1 - F(3√2)) for t with 4 degrees, and exp(-3√2) for Laplace. */
  @ParameterizedTest
  @CsvSource({"normal, 0.0027", "student, 0.01324", "laplace, 0.01437"})
  void aSimulationHasTheTailsOfItsNoise(String noise, double share) {
    double[] values =
        Table.read(work.simulated(LEVEL + noise + " 2", "--set x=0 --times 0:1:40000"))
            .numbers("x");
    assertThat(Math.sqrt(StatUtils.populationVariance(values))).isCloseTo(2, withinPercentage(5));
    assertThat(Arrays.stream(values).filter(value -> Math.abs(value) > 6).count() / 40_000.0)
        .isCloseTo(share, within(0.002));
  }

  @ParameterizedTest
  @CsvSource({"student,--no-refine", "student,--refine", "laplace,--no-refine", "laplace,--refine"})
  void oneWildValueIsNamedAndDoesNotSwayTheFit(String noise, String options) {
    String clean = Workspace.decay("0:8:33", 0.1);
    String model = Workspace.DECAY + "noise x " + noise;
    Outcome fit =
        work.fit(model, clean.replaceFirst("\n3.0,.*", "\n3.0,22.3"), options).succeeded();
    assertThat(fit.mean("k")).isCloseTo(0.5, withinPercentage(2));
    assertThat(fit.run().get("refined").asBoolean()).isEqualTo(options.equals("--refine"));
    assertThat(fit.warnings())
        .singleElement()
        .asString()
        .startsWith("Outlier: x at time 3")
        .contains("little weight");
  }

  /** A straight line's slope has the variance sd² / (information · Σ (t - mean)²). */
  @ParameterizedTest
  @CsvSource({
    "student,1.42857,--no-refine",
    "student,1.42857,--refine",
    "laplace,2,--no-refine",
    "laplace,2,--refine"
  })
  void theNoiseAndTheIntervalMatchTheirClosedForms(
      String noise, double information, String options) {
    Path data = work.simulated(LINE + noise, "--set b=2,x=1 --times 0:10:401 --noise-sd 0.5");
    Outcome fit = work.fit(LINE + noise, data, options).succeeded();
    double sd = fit.run().at("/noise/x").asDouble();
    double spread = 401 * StatUtils.populationVariance(Times.parse("0:10:401"));
    assertThat(sd).isCloseTo(0.5, withinPercentage(15));
    assertThat(fit.parameter("b", "sd"))
        .isCloseTo(sd / Math.sqrt(information * spread), withinPercentage(3));
    assertThat(fit.mean("b")).isCloseTo(2, within(3 * fit.parameter("b", "sd")));
    assertThat(fit.warnings()).isEmpty();
  }

  /** The posterior of a level and its noise, by quadrature of Hipparchus's density. */
  @Test
  void samplesFollowThePosteriorWithAnUnknownNoise() {
    String data = "time,x\n0,1.2\n1,0.7\n2,1.0\n3,4.0\n4,0.9\n5,1.3\n6,0.8\n7,1.1\n";
    double[] values = Table.read(work.file("data.csv", data)).numbers("x");
    TDistribution t = new TDistribution(4);
    double[] moments = new double[3];
    for (double level = -2; level < 5; level += 0.01) {
      for (double scale = 0.01; scale < 20; scale *= 1.05) {
        double density = 1;
        for (double value : values) {
          density *= t.density((value - level) / scale) / scale;
        }
        for (int power = 0; power < 3; power++) {
          moments[power] += density * Math.pow(level, power);
        }
      }
    }
    double mean = moments[1] / moments[0];
    JsonNode drawn =
        work.fit("param b\nx(0) = b\n" + LEVEL + "student", data, "--samples 8000")
            .succeeded()
            .run()
            .at("/samples/parameters/b");
    assertThat(drawn.get("mean").asDouble()).isCloseTo(mean, within(0.015));
    assertThat(drawn.get("sd").asDouble())
        .isCloseTo(Math.sqrt(moments[2] / moments[0] - mean * mean), withinPercentage(10));
  }

  @Test
  void aLargeSystemWithHeavyTailsIsFittedInBlocks() {
    String model = Workspace.dataset("lorenz96").replace("1000", "160") + "\nnoise x student\n";
    Path data =
        work.simulated(
            model, "--set F=8 --times 0:4:32 --noise-sd 1 --hide-fraction 0.25 --spin-up 20");
    Outcome fit = work.fit(model, data, "").succeeded();
    assertThat(fit.mean("F")).isCloseTo(8, within(3 * fit.parameter("F", "sd")));
    assertThat(fit.run().at("/noise/x").asDouble()).isCloseTo(1, withinPercentage(6));
  }

  @Test
  void theMeanFieldMethodAndAnUnknownWordAreRefusedByName() {
    String data = Workspace.decay("0:8:33", 0.1);
    work.fit(Workspace.DECAY + "noise x student", data, "--method mean-field")
        .refused("x is student");
    work.fit(Workspace.DECAY + "noise x cauchy", data)
        .refused("case.model:4:9", "'student', 'laplace'");
  }
}

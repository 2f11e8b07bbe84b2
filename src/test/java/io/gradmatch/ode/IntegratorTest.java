package io.gradmatch.ode;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.model.Model;
import io.gradmatch.model.ModelSource;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.DoubleStream;
import org.hipparchus.stat.StatUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class IntegratorTest extends InWorkspace {
  private Table truth(String model, String options) {
    return Table.read(work.simulated(model, options).resolveSibling("truth.csv"));
  }

  /** The values are those of SciPy's Radau at a relative tolerance of 1e-11. */
  @Test
  void robertsonsStiffKineticsAreRight() {
    Table truth =
        truth(Workspace.dataset("robertson"), "--set k1=0.04,k2=1e4,k3=3e7 --times 0:1e5:2501");
    assertThat(truth.at(40, "A")).isCloseTo(0.7158270687, withinPercentage(1e-4));
    assertThat(truth.at(1e5, "A")).isCloseTo(0.01786592114, withinPercentage(1e-3));
    assertThat(truth.at(1e5, "B")).isCloseTo(7.274751468e-8, withinPercentage(1e-3));
  }

  @Test
  void aShortPulseIsNotSteppedOverInTheIntegratorOrInTheFit() {
    String model =
        "param k, gain > 0\ninput dose step\nstate x\nx' = gain * dose - k * x\nx(0) = 1";
    Path inputs = work.file("inputs.csv", "time,dose\n0,0\n3.1,1000\n3.102,0\n");
    Path data =
        work.simulated(
            model, "--set k=0.5,gain=1 --times 0:10:41 --noise-sd 0.01 --inputs " + inputs);
    assertThat(Table.read(data.resolveSibling("truth.csv")).at(5, "x"))
        .isCloseTo(
            Math.exp(-2.5) + 2000 * (Math.exp(-0.5 * 1.898) - Math.exp(-0.5 * 1.9)), within(1e-8));
    assertThat(work.fit(model, data, "").parameters().numbers("mean"))
        .containsExactly(new double[] {0.5, 1}, within(0.05));
    assertThat(work.fit(model, data, "--refine").succeeded().parameters().numbers("mean"))
        .containsExactly(new double[] {0.5, 1}, within(0.01));
  }

  @Test
  void aLinearInputIsFollowedBetweenItsPoints() {
    Path inputs = work.file("inputs.csv", "time,u\n0,0\n2,4\n4,0\n");
    assertThat(
            truth("input u\nstate x\nx' = u\nx(0) = 0", "--times 0:4:5 --inputs " + inputs)
                .numbers("x"))
        .containsExactly(new double[] {0, 1, 4, 7, 8}, within(1e-9));
  }

  /**
   * With a known noise and x = x0 + b t, the posterior of b is normal, with the variance σ² / Σ (t
   * - mean)².
   */
  @Test
  void samplesFollowAClosedFormPosterior() {
    double[] times = Times.parse("0:10:11");
    Outcome fit =
        work.fit(
                "param b\nstate x\nx' = b\nnoise x normal 0.5",
                Workspace.table("time,x", times, 0.5, t -> 1 + 2 * t),
                "--samples 4000")
            .succeeded();
    double sd = 0.5 / Math.sqrt(110);
    double[] draws = Table.read(fit.folder().resolve("samples.csv")).numbers("b");
    Outcome mode =
        work.fit(
            "param b\nstate x\nx' = b\nnoise x normal 0.5",
            Workspace.table("time,x", times, 0.5, t -> 1 + 2 * t));
    assertThat(mode.parameter("b", "sd")).isCloseTo(sd, withinPercentage(0.01));
    assertThat(fit.mean("b")).isCloseTo(StatUtils.mean(draws), within(1e-12));
    assertThat(draws).hasSize(4000);
    assertThat(StatUtils.mean(draws)).isCloseTo(mode.mean("b"), within(0.1 * sd));
    assertThat(Math.sqrt(StatUtils.populationVariance(draws))).isCloseTo(sd, withinPercentage(5));
  }

  @ParameterizedTest
  @ValueSource(strings = {" --no-refine", ""})
  void aForecastOfALineHasTheBandOfItsRegression(String option) {
    Outcome fit =
        work.fit(
                "param b\nstate x\nx' = b\nnoise x normal 0.5",
                Workspace.table("time,x", Times.parse("0:10:11"), 0.5, t -> 1 + 2 * t),
                "--until 30" + option)
            .succeeded();
    assertThat(fit.state("x").at(30, "sd"))
        .isCloseTo(0.5 * Math.sqrt(1 / 11.0 + 625 / 110.0), withinPercentage(12));
  }

  @Test
  void aLongChaoticSpanIsRefinedByMultipleShooting() {
    String model = Workspace.dataset("lorenz63");
    Outcome fit =
        work.fit(
                model,
                work.simulated(
                    model,
                    "--set sigma=10,rho=28,beta=2.6667,x=-7,y=-7,z=20 --times 0:15:121 --noise-sd"
                        + " 1"),
                "--refine")
            .succeeded();
    assertThat(fit.warnings()).isEmpty();
    assertThat(fit.run().get("refined").asBoolean()).isTrue();
    assertThat(fit.mean("rho")).isCloseTo(28, within(3 * fit.parameter("rho", "sd")));
    assertThat(fit.mean("rho")).isCloseTo(28, withinPercentage(2));
  }

  /** Two compartments have a closed form, and a fast mode that dies out long before the samples. */
  @Test
  void valuesBetweenLongStepsKeepTheTolerance() {
    Model model =
        Model.compile(
            new ModelSource(
                "two.model",
                "param k, a, b\nstate x, y\nx' = -(k + a) * x + b * y\ny' = a * x - b * y",
                Map.of()));
    Random random = new Random(1);
    double[] times = {2, 10, 40, 70};
    for (int trial = 0; trial < 300; trial++) {
      double[] p =
          DoubleStream.of(1.1, 0.4, 0.2)
              .map(rate -> rate * Math.exp(0.5 * random.nextGaussian()))
              .toArray();
      double half = (p[0] + p[1] + p[2]) / 2;
      double gap = Math.sqrt(half * half - p[0] * p[2]);
      double share = (half + gap - p[2]) / (2 * gap);
      double[] x =
          Integrator.run(
                  new Dynamics(model, List.of()).with(p),
                  new Integrator.Accuracy(1e-6, new double[] {0.3, 0.3}, 10_000),
                  0,
                  new double[] {100, 0},
                  times)
              .of(0);
      for (int i = 0; i < times.length; i++) {
        double exact =
            100
                * (share * Math.exp(-(half + gap) * times[i])
                    + (1 - share) * Math.exp(-(half - gap) * times[i]));
        assertThat(x[i]).isCloseTo(exact, within(3e-5 * (0.3 + exact)));
      }
    }
  }
}

package io.gradmatch.inference.integrated;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.ode.Times;
import io.gradmatch.optim.Tasks;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.hipparchus.stat.StatUtils;
import org.junit.jupiter.api.Test;

class ManyParametersTest extends InWorkspace {

  @Test
  void integralsOfExactDataGiveTheRatesOfAChain() {
    double[] times = Times.parse("0:4:201");
    ShootingProblem problem =
        Shootings.of(
            "param a, b > 0\nstate x > 0\nstate y\nx' = -a * x\ny' = a * x - b * y",
            times,
            Arrays.stream(times).map(t -> Math.exp(-2 * t)).toArray(),
            Arrays.stream(times)
                .map(t -> (Math.exp(-t / 2) - Math.exp(-2 * t)) * 2 / 1.5)
                .toArray());
    assertThat(
            Arrays.copyOf(
                IntegralMatching.start(problem, new double[] {1, 1, 0, 0}).orElseThrow(), 2))
        .containsExactly(new double[] {2, 0.5}, within(1e-3));
  }

  /** The information about x(0) is Σ exp(-2 k t) / sd². */
  @Test
  void theGradientOfTheOccamFactorHasItsClosedForm() {
    double[] times = Times.parse("0:3:7");
    ShootingProblem problem =
        Shootings.of(
            "param k\nstate x\nx' = -k * x",
            times,
            Arrays.stream(times).map(t -> 4 * Math.exp(-0.7 * t)).toArray());
    double[] noise = Vectors.filled(problem.minNoise().length, 0.01);
    Linearization mode =
        new ShootingSolver(problem.model(), Tasks.SERIAL, Double.POSITIVE_INFINITY)
            .linearize(problem, new double[] {0.7, 4}, noise);
    double expected =
        -Arrays.stream(times).map(t -> t * Math.exp(-1.4 * t)).sum()
            / Arrays.stream(times).map(t -> Math.exp(-1.4 * t)).sum();
    assertThat(MarginalCorrection.gradient(mode))
        .containsExactly(new double[] {expected, 0}, within(1e-3));
  }

  @Test
  void aCommunityGoesStraightToItsIntegratedModel() {
    String model =
        Workspace.text(Path.of("conf/benchmarks/features/community.model"))
            .replace("n = 24", "n = 9");
    Path data =
        work.simulated(
            model + "x[i](0) ~ lognormal(-2, 1) for i in 1..n",
            "--times 0:12:19 --noise-sd 0.1 --experiments 5");
    Outcome fit = work.fit(model, data, "").succeeded();
    double[] truth = Table.read(data.resolveSibling("theta.csv")).numbers("value");
    double[] means = fit.parameters().numbers("mean");
    double[] sds = fit.parameters().numbers("sd");
    assertThat(fit.run().get("sweeps").asInt()).isZero();
    assertThat(
            IntStream.range(0, 90)
                .mapToDouble(i -> Math.pow((means[i] - truth[i]) / sds[i], 2))
                .average()
                .orElseThrow())
        .isBetween(0.6, 1.5);
    assertThat(fit.run().at("/noise/x").asDouble()).isCloseTo(0.1, withinPercentage(10));
  }

  @Test
  void aChaoticSystemWithManySharedParametersEndsWithTheSmoother() {
    String truth = Workspace.dataset("lorenz96").replace("1000", "50") + "experiment run";
    Path data =
        work.simulated(
            truth, "--set F=8 --times 0:4:41 --noise-sd 0.2 --spin-up 5 --experiments 2");
    Outcome fit =
        work.fit(Workspace.dataset("forcings").replace("1000", "50") + "experiment run", data, "")
            .succeeded();
    assertThat(fit.run().get("route").findValuesAsText("stage")).endsWith("smoother");
    assertThat(StatUtils.mean(fit.parameters().numbers("mean"))).isCloseTo(8, within(0.1));
  }
}

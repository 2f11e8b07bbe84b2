package io.gradmatch.importer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.testing.InWorkspace;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hipparchus.distribution.continuous.CauchyDistribution;
import org.hipparchus.distribution.continuous.ChiSquaredDistribution;
import org.hipparchus.distribution.continuous.ExponentialDistribution;
import org.hipparchus.distribution.continuous.GammaDistribution;
import org.hipparchus.distribution.continuous.LaplaceDistribution;
import org.hipparchus.distribution.continuous.LogNormalDistribution;
import org.hipparchus.distribution.continuous.NormalDistribution;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** One measurement of k in (0.01, 10), whose posterior is found on a grid. */
class PetabPriorsTest extends InWorkspace {
  private static final double[] GRID =
      IntStream.range(0, 99_900).mapToDouble(i -> 0.01 + (i + 0.5) * 1e-4).toArray();
  private static final DoubleUnaryOperator LOG_LAPLACE =
      k -> new LaplaceDistribution(0, 2).density(Math.log(k)) / k;

  /**
   * The cells of a parameter table, with the prior's density in k.
   *
   * @param scale empty in version 2
   */
  record Case(String scale, String type, String numbers, DoubleUnaryOperator density) {
    double posterior(double k) {
      return density.applyAsDouble(k) * Math.exp(-Math.pow(k - 4, 2) / 2);
    }

    boolean isOverLogarithm() {
      return scale.startsWith("log") && (type.isEmpty() || type.startsWith("parameterScale"));
    }
  }

  static Stream<Case> cases() {
    return Stream.of(
        new Case("lin", "", "", k -> 1),
        new Case("log10", "", "", k -> 1 / k),
        new Case("log10", "uniform", "", k -> 1),
        new Case("log", "uniform", "-inf;5", k -> k < 5 ? 1 : 0),
        new Case("log10", "parameterScaleUniform", "0;1", k -> k > 1 ? 1 / k : 0),
        new Case("lin", "parameterScaleNormal", "1;2", new NormalDistribution(1, 2)::density),
        new Case("log10", "normal", "1;2", new NormalDistribution(1, 2)::density),
        new Case(
            "log10",
            "parameterScaleNormal",
            "0.2;0.3",
            new LogNormalDistribution(0.2 * Math.log(10), 0.3 * Math.log(10))::density),
        new Case("log", "parameterScaleLaplace", "0;2", LOG_LAPLACE),
        new Case("log10", "logNormal", "0;1", new LogNormalDistribution(0, 1)::density),
        new Case("lin", "logLaplace", "0;2", LOG_LAPLACE),
        new Case("", "", "", k -> 1),
        new Case("", "log-uniform", "1;20", k -> k > 1 ? 1 / k : 0),
        new Case("", "log-normal", "0;1", new LogNormalDistribution(0, 1)::density),
        new Case("", "log-laplace", "0;2", LOG_LAPLACE),
        new Case("", "laplace", "1;2", new LaplaceDistribution(1, 2)::density),
        new Case("", "cauchy", "2;1", new CauchyDistribution(2, 1)::density),
        new Case("", "gamma", "3;0.5", new GammaDistribution(3, 0.5)::density),
        new Case("", "chisquare", "3", new ChiSquaredDistribution(3)::density),
        new Case("", "exponential", "2", new ExponentialDistribution(2)::density),
        new Case("", "rayleigh", "2", k -> k * Math.exp(-k * k / 8)));
  }

  private Path problem(Case prior) {
    boolean isVersion1 = !prior.scale().isEmpty();
    return new SmallProblem(isVersion1 ? 1 : 2, "<ci>k</ci>", "")
        .with(
            "parameter",
            "parameterId|lowerBound|upperBound|estimate|parameterScale|"
                + (isVersion1
                    ? "objectivePriorType|objectivePriorParameters"
                    : "priorDistribution|priorParameters"),
            String.join("|", "k|0.01|10|1", prior.scale(), prior.type(), prior.numbers()))
        .with(
            "measurement",
            "observableId|time|measurement|"
                + (isVersion1 ? "simulationConditionId" : "experimentId"),
            "y|1|4|" + (isVersion1 ? "a" : ""))
        .in(work);
  }

  @ParameterizedTest
  @MethodSource("cases")
  void theEstimateIsTheModeOnThePriorsScale(Case prior) {
    double mode =
        IntStream.range(0, GRID.length)
            .mapToObj(i -> GRID[i])
            .max(Comparator.comparing(k -> prior.posterior(k) * (prior.isOverLogarithm() ? k : 1)))
            .orElseThrow();
    assertThat(work.withOutput("", "fit", problem(prior)).mean("k")).isCloseTo(mode, within(0.03));
  }

  @ParameterizedTest
  @MethodSource("cases")
  void theSamplesHaveThePosteriorsMean(Case prior) {
    double mass = 0;
    double moment = 0;
    for (double k : GRID) {
      mass += prior.posterior(k);
      moment += k * prior.posterior(k);
    }
    assertThat(work.withOutput("--samples 4000", "fit", problem(prior)).mean("k"))
        .isCloseTo(moment / mass, within(0.1));
  }
}

package io.gradmatch.observation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.stream.Stream;
import org.hipparchus.distribution.RealDistribution;
import org.hipparchus.distribution.continuous.LaplaceDistribution;
import org.hipparchus.distribution.continuous.NormalDistribution;
import org.hipparchus.distribution.continuous.TDistribution;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Each likelihood against the distribution of Hipparchus that it stands for. */
class LikelihoodTest {
  private static final double SD = 0.3;
  private static final double PREDICTED = 2;
  private static final NormalDistribution STANDARD = new NormalDistribution();

  /** The reference is of the noise on the link's scale, divided by {@code scale}. */
  private record Kind(Likelihood likelihood, RealDistribution reference, double scale) {
    double observed(double value) {
      return likelihood.link().perturb(PREDICTED, scale * value);
    }
  }

  private static Stream<Kind> kinds() {
    return Stream.of(
        new Kind(Gaussian.NORMAL, STANDARD, SD),
        new Kind(Gaussian.LOGNORMAL, STANDARD, SD),
        new Kind(new StudentT(), new TDistribution(4), SD / Math.sqrt(2)),
        new Kind(Laplace.PLAIN, new LaplaceDistribution(0, 1), SD / Math.sqrt(2)));
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void theCostIsMinusTheLogDensity(Kind kind) {
    assertThat(kind.reference().getNumericalVariance() * kind.scale() * kind.scale())
        .isCloseTo(SD * SD, within(1e-12));
    double atOne =
        kind.likelihood().cost(kind.observed(1), PREDICTED, SD) + kind.reference().logDensity(1);
    for (double value : new double[] {-30, -2, -0.2, 0.5, 7}) {
      assertThat(kind.likelihood().cost(kind.observed(value), PREDICTED, SD))
          .isCloseTo(atOne - kind.reference().logDensity(value), within(1e-9));
      double unit = kind.likelihood().link().derivative(kind.observed(value)) / kind.scale();
      assertThat(kind.likelihood().logDensity(kind.observed(value), PREDICTED, SD))
          .isCloseTo(kind.reference().logDensity(value) + Math.log(unit), within(1e-9));
    }
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void samplesAndStandardizedResidualsKeepTheQuantile(Kind kind) {
    for (double normal = -5; normal <= 5; normal += 0.5) {
      double observed = kind.likelihood().sample(PREDICTED, SD, normal);
      double value = -kind.likelihood().link().residual(observed, PREDICTED) / kind.scale();
      assertThat(kind.reference().cumulativeProbability(value))
          .isCloseTo(STANDARD.cumulativeProbability(normal), withinPercentage(1e-5));
      double[] many = new double[1];
      kind.likelihood().standardizedResiduals(observed, new double[] {PREDICTED}, 1, SD, many);
      assertThat(many[0]).isCloseTo(-normal, within(1e-6));
    }
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void aFarOutlierHasAFiniteScore(Kind kind) {
    for (double normal : new double[] {6.9, 7.2, 12, 25}) {
      double observed = kind.likelihood().sample(PREDICTED, SD, normal);
      assertThat(kind.likelihood().standardizedResidual(observed, PREDICTED, SD))
          .isCloseTo(-normal, within(0.01));
    }
  }

  /** Rounding off the Laplace loss costs 5% of its information. */
  @ParameterizedTest
  @MethodSource("kinds")
  void theInformationIsTheMeanSquaredScore(Kind kind) {
    double sum = 0;
    for (double value = -100; value < 100; value += 1e-3) {
      double weight = kind.likelihood().weight(kind.observed(value), PREDICTED, SD);
      sum +=
          1e-3 * kind.reference().density(value) * Math.pow(weight * value * kind.scale() / SD, 2);
    }
    assertThat(kind.likelihood().information(1))
        .isCloseTo(sum, withinPercentage(kind.likelihood() instanceof Laplace ? 5 : 1e-3));
  }
}

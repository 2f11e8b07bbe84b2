package io.gradmatch.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import org.hipparchus.special.Gamma;
import org.hipparchus.stat.StatUtils;
import org.junit.jupiter.api.Test;

class NoUTurnSamplerTest {
  /** x is the logarithm of a gamma variable of shape 2, and y is normal around 30 x. */
  @Test
  void aSkewedAndCorrelatedDistributionHasItsMoments() {
    NoUTurnSampler.Density density =
        (point, gradient) -> {
          double residual = point[1] - 30 * point[0];
          gradient[0] = 2 - Math.exp(point[0]) + 30 * residual;
          gradient[1] = -residual;
          return 2 * point[0] - Math.exp(point[0]) - residual * residual / 2;
        };
    double[][] draws =
        IntStream.rangeClosed(1, 4)
            .mapToObj(
                seed -> new NoUTurnSampler(density, new double[] {1, 0, 0, 1}, new Random(seed)))
            .flatMap(chain -> Arrays.stream(chain.sample(new double[2], 40_000)))
            .toArray(double[][]::new);
    double[] x = Arrays.stream(draws).mapToDouble(draw -> draw[0]).toArray();
    assertThat(StatUtils.mean(x)).isCloseTo(Gamma.digamma(2), within(0.025));
    assertThat(StatUtils.populationVariance(x)).isCloseTo(Gamma.trigamma(2), withinPercentage(5));
    assertThat(
            StatUtils.populationVariance(
                Arrays.stream(draws).mapToDouble(draw -> draw[1] - 30 * draw[0]).toArray()))
        .isCloseTo(1, withinPercentage(5));
  }
}

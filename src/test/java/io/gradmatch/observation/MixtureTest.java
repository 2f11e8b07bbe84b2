package io.gradmatch.observation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.util.Random;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MixtureTest {
  @ParameterizedTest
  @ValueSource(strings = {"poisson", "negbinomial", "normal"})
  void itsQuantilesAreThoseOfManyDraws(String kind) {
    Likelihood likelihood =
        switch (kind) {
          case "poisson" -> Counts.POISSON;
          case "negbinomial" -> Counts.NEGATIVE_BINOMIAL;
          default -> Gaussian.NORMAL;
        };
    Random random = new Random(1);
    // With 200, the mixture would be level at both quantiles.
    double[] predictions =
        DoubleStream.generate(() -> 60 * Math.exp(random.nextGaussian())).limit(190).toArray();
    Mixture mixture = new Mixture(likelihood, predictions, Vectors.filled(190, 0.3));
    double[] draws =
        IntStream.range(0, 40_000)
            .mapToDouble(i -> likelihood.sample(predictions[i % 190], 0.3, random.nextGaussian()))
            .toArray();
    assertThat(mixture.quantile(-Samples.Z95))
        .isCloseTo(Samples.quantile(draws, 0.025), within(1.0));
    assertThat(mixture.quantile(Samples.Z95))
        .isCloseTo(Samples.quantile(draws, 0.975), withinPercentage(8));
  }
}

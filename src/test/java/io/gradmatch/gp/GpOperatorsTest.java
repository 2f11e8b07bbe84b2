package io.gradmatch.gp;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.linalg.Dense;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class GpOperatorsTest {
  private static Grid grid(int points, double step) {
    return new Grid(
        TimeWarp.identity(0), IntStream.range(0, points).mapToDouble(i -> i * step).toArray());
  }

  @ParameterizedTest
  @EnumSource(Kernel.class)
  void kernelDerivativesMatchFiniteDifferences(Kernel kernel) {
    double h = 1e-5;
    for (double s : new double[] {0.2, 0.9, 2.5}) {
      assertThat(kernel.at(Kernel.Part.DERIVATIVE, s, 1.1, 0.8, 0.6))
          .isCloseTo(
              (kernel.at(Kernel.Part.VALUE, s + h, 1.1, 0.8, 0.6)
                      - kernel.at(Kernel.Part.VALUE, s - h, 1.1, 0.8, 0.6))
                  / (2 * h),
              within(1e-8));
      assertThat(kernel.at(Kernel.Part.BOTH_DERIVATIVES, s, 1.1, 0.8, 0.6))
          .isCloseTo(
              (kernel.at(Kernel.Part.DERIVATIVE, s, 1.1 + h, 0.8, 0.6)
                      - kernel.at(Kernel.Part.DERIVATIVE, s, 1.1 - h, 0.8, 0.6))
                  / (2 * h),
              within(1e-8));
    }
  }

  @ParameterizedTest
  @CsvSource({"MATERN52,100", "MATERN52,900", "MATERN72,900", "RBF,100"})
  void theDerivativeOfASineIsACosineOnDenseAndBandedGrids(Kernel kernel, int points) {
    Grid grid = grid(points, 0.1);
    double[] derivatives =
        GpOperators.of(new Hyperparameters(kernel, 0, 1, 1.5, 1), grid)
            .derivative()
            .apply(Arrays.stream(grid.times()).map(Math::sin).toArray());
    for (int i = 10; i < points - 10; i++) {
      assertThat(derivatives[i]).isCloseTo(Math.cos(grid.times()[i]), within(2e-4));
    }
  }

  @Test
  void theBandedPrecisionInvertsTheCovariance() {
    Grid grid = grid(300, 0.2);
    Hyperparameters prior = new Hyperparameters(Kernel.MATERN52, 0, 2, 1, 1);
    double[] product =
        GpOperators.of(prior, grid)
            .precision()
            .apply(prior.matrix(Kernel.Part.VALUE, grid.warpedTimes()));
    assertThat(
            IntStream.range(0, product.length)
                .mapToDouble(i -> Math.abs(product[i] - (i % 301 == 0 ? 1 : 0)))
                .max()
                .orElseThrow())
        .isLessThan(1e-6);
  }

  @Test
  void theEvidenceRecoversThePriorThatSeriesWereDrawnFrom() {
    double[] s = grid(40, 0.25).warpedTimes();
    double[] root = new Hyperparameters(Kernel.MATERN52, 0, 4, 1.2, 1).matrix(Kernel.Part.VALUE, s);
    Dense.cholesky(40, root);
    Arrays.setAll(root, i -> i % 40 < i / 40 ? 0 : root[i]);
    Random random = new Random(1);
    List<MarginalLikelihoodFit.Sample> samples =
        Stream.generate(
                () ->
                    Dense.apply(
                        40, root, DoubleStream.generate(random::nextGaussian).limit(40).toArray()))
            .limit(200)
            .map(
                path ->
                    new MarginalLikelihoodFit.Sample(
                        s,
                        Arrays.stream(path)
                            .map(value -> 7 + value + 0.3 * random.nextGaussian())
                            .toArray()))
            .toList();
    MarginalLikelihoodFit.Fit fit =
        MarginalLikelihoodFit.fit(
            Kernel.MATERN52,
            new MarginalLikelihoodFit.Given(Double.NaN, Double.NaN, Double.NaN),
            samples,
            10);
    assertThat(fit.prior().length()).isCloseTo(1.2, withinPercentage(8));
    assertThat(fit.prior().variance()).isCloseTo(4, withinPercentage(15));
    assertThat(fit.noiseVariance()).isCloseTo(0.09, withinPercentage(8));
  }

  @Test
  void theClockIsLogarithmicOnlyWhereSamplingThinsOut() {
    assertThat(TimeWarp.mostEven(new double[] {0, 1, 2, 3, 4, 5.1}).isIdentity()).isTrue();
    TimeWarp timeWarp = TimeWarp.mostEven(new double[] {0, 1, 3, 7, 15, 31});
    assertThat(timeWarp.knee()).isCloseTo(1, withinPercentage(15));
    assertThat(timeWarp.unwarp(timeWarp.warp(12))).isCloseTo(12, within(1e-12));
  }

  @Test
  void aStencilReadsACubicExactly() {
    Grid grid = grid(9, 0.5);
    double[] times = {0, 0.1, 1.5, 2.3, 3.99};
    DoubleUnaryOperator cubic = t -> t * t * t - 2 * t + 1;
    assertThat(new Stencil(grid, times).read(Arrays.stream(grid.times()).map(cubic).toArray()))
        .containsExactly(Arrays.stream(times).map(cubic).toArray(), within(1e-12));
  }
}

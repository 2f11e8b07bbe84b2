package io.gradmatch.inference.structured;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.plan.Choices;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.Digits;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Workspace;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The gradient against finite differences, and the tiles against the product that needs none. */
class LinearisationTest extends InWorkspace {
  private static final String MODEL =
      """
      const K = 50
      param r[1..K] ~ lognormal(0, 1)
      param c
      state x[1..K] periodic > 0
      state y
      x[k]' = r[k] * x[k] * (1 - x[k-1] / 3) + c * sin(y) for k in 1..K
      y' = -y * x[1]
      y(0.33) = r[2] * c
      observe mixed = r[1] * x[1] * y
      noise x lognormal
      """;

  private Block block;
  private Setting setting;
  private Point point;

  @BeforeEach
  void linearise() {
    String header =
        IntStream.rangeClosed(1, 40)
            .mapToObj(k -> ",x[" + k + "]")
            .collect(Collectors.joining("", "time,mixed", ""));
    DoubleUnaryOperator[] columns =
        IntStream.rangeClosed(0, 40)
            .<DoubleUnaryOperator>mapToObj(k -> t -> 2 + Math.sin(t + k))
            .toArray(DoubleUnaryOperator[]::new);
    Problems made =
        Problems.of(
            MODEL,
            work.file(
                "data.csv",
                Workspace.table(
                    header, new double[] {0, 0.3, 0.301, 0.6, 1, 1.6, 2.5, 4}, 0.05, columns)),
            Choices.DEFAULT);
    block = Problems.views(made.blocks()).get(0).block();
    setting =
        new Setting(
            new Stage(Resolution.FINE, 0.01, 1, 0, true),
            made.problem().starts(),
            made.problem().noise(),
            new double[1][0][]);
    point = setting.point(block, field(1, 1));
  }

  private double[][] field(int seed, double level) {
    Random random = new Random(seed);
    double[][] field = block.zeros(Resolution.FINE);
    Arrays.stream(field)
        .forEach(part -> Arrays.setAll(part, i -> level + 0.1 * random.nextGaussian()));
    return field;
  }

  private Objective at(double step, double[][] direction) {
    double[][] values = field(1, 1);
    IntStream.range(0, values.length)
        .forEach(place -> Vectors.addScaled(step, direction[place], values[place]));
    return new Objective(
        Patch.inside(block).scope(), point.at(values), setting, Point.Depth.DERIVATIVES);
  }

  private static double dot(double[][] a, double[][] b) {
    return IntStream.range(0, a.length).mapToDouble(place -> Vectors.dot(a[place], b[place])).sum();
  }

  @Test
  void theGradientMatchesFiniteDifferences() {
    assertThat(block.problem().unknowns().hasLocal()).isTrue();
    double[][] direction = field(2, 0);
    Objective here = at(0, direction);
    assertThat(dot(here.pull(here.weighted()), direction))
        .isCloseTo(
            (at(1e-6, direction).value() - at(-1e-6, direction).value()) / 2e-6,
            withinPercentage(1e-4));
  }

  @Test
  void theFactorOfTheTilesUndoesTheProductWithTheHessian() {
    double[][] direction = field(3, 0);
    Objective here = at(0, direction);
    double[][] product = here.times(direction);
    double[][] gradient = here.pull(here.weighted());
    // The tiles also stiffen a local parameter that is pushed towards its bound.
    IntStream.range(0, block.size())
        .filter(place -> !block.isState(place))
        .forEach(
            place ->
                product[place][0] +=
                    Math.max(0, gradient[place][0])
                        / point.values()[place][0]
                        * direction[place][0]);
    try (Solver solver = Solver.of(Patch.inside(block), here, Digits.DOUBLE)) {
      double[][] solved = solver.solve(List.<double[][]>of(product)).get(0);
      IntStream.range(0, solved.length)
          .forEach(
              place -> assertThat(solved[place]).containsExactly(direction[place], within(1e-5)));
    }
  }
}

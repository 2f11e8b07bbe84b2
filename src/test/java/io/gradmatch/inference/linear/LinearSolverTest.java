package io.gradmatch.inference.linear;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.Stage;
import io.gradmatch.linalg.FloatPrecision;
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
class LinearSolverTest extends InWorkspace {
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
  private EvaluationContext context;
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
            InferenceOptions.DEFAULT);
    block = Problems.views(made.blocks()).get(0).block();
    context =
        new EvaluationContext(
            new Stage(Resolution.FINE, 0.01, 1, 0, true),
            made.problem().starts(),
            made.problem().noise(),
            new double[1][0][]);
    point = context.point(block, field(1, 1));
  }

  private double[][] field(int seed, double level) {
    Random random = new Random(seed);
    double[][] field = block.zeros(Resolution.FINE);
    Arrays.stream(field)
        .forEach(part -> Arrays.setAll(part, i -> level + 0.1 * random.nextGaussian()));
    return field;
  }

  private Linearization at(double step, double[][] direction) {
    double[][] values = field(1, 1);
    IntStream.range(0, values.length)
        .forEach(index -> Vectors.addScaled(step, direction[index], values[index]));
    return new Linearization(
        Subproblem.of(block).terms(), point.at(values), context, Point.Depth.DERIVATIVES);
  }

  private static double dot(double[][] a, double[][] b) {
    return IntStream.range(0, a.length).mapToDouble(index -> Vectors.dot(a[index], b[index])).sum();
  }

  @Test
  void theGradientMatchesFiniteDifferences() {
    assertThat(block.problem().unknowns().hasLocal()).isTrue();
    double[][] direction = field(2, 0);
    Linearization here = at(0, direction);
    assertThat(dot(here.gradient(), direction))
        .isCloseTo(
            (at(1e-6, direction).cost() - at(-1e-6, direction).cost()) / 2e-6,
            withinPercentage(1e-4));
  }

  @Test
  void theFactorOfTheTilesUndoesTheProductWithTheHessian() {
    double[][] direction = field(3, 0);
    Linearization here = at(0, direction);
    double[][] product = here.applyHessian(direction);
    double[][] gradient = here.gradient();
    // The tiles also stiffen a local parameter that is pushed towards its bound.
    IntStream.range(0, block.size())
        .filter(index -> !block.isState(index))
        .forEach(
            index ->
                product[index][0] +=
                    Math.max(0, gradient[index][0])
                        / point.values()[index][0]
                        * direction[index][0]);
    try (LinearSolver solver = LinearSolver.of(Subproblem.of(block), here, FloatPrecision.DOUBLE)) {
      double[][] solved = solver.solve(List.<double[][]>of(product)).get(0);
      IntStream.range(0, solved.length)
          .forEach(
              index -> assertThat(solved[index]).containsExactly(direction[index], within(1e-5)));
    }
  }
}

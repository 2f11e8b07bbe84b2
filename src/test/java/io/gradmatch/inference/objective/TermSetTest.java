package io.gradmatch.inference.objective;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.gp.Grid;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.plan.ContinuationStage;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.ode.Times;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Workspace;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Random;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** An objective over the times around a span, against the one over all times. */
class TermSetTest extends InWorkspace {
  @ParameterizedTest
  @CsvSource({"0, 40", "200, 248", "360, 401"})
  void theTimesAroundASpanFeelAllOfAChangeWithinIt(int from, int to) {
    Problems made =
        Problems.of(
            "param w\nstate x\nstate y\nx' = y\ny' = -w * sin(x)",
            work.file(
                "data.csv",
                Workspace.table("time,x,y", Times.parse("0:160:401"), 0.05, Math::sin, Math::cos)),
            InferenceOptions.DEFAULT);
    Block block = Problems.views(made.blocks()).get(0).block();
    EvaluationContext context =
        new EvaluationContext(
            new ContinuationStage(Resolution.FINE, 1e-3, 1, 0, true),
            new double[] {1},
            made.problem().noise(),
            new double[1][0][]);
    Grid grid = block.discretization().grid(Resolution.FINE);
    Span span = new Span(from, to);
    Span around = grid.around(span, made.problem().kernel());
    assertThat(around.size()).isLessThan(grid.size() / 2);
    BitSet indices = new BitSet();
    indices.set(0, 2);
    Random random = new Random(from);
    double[][] before = {
      Arrays.stream(grid.times()).map(Math::sin).toArray(),
      Arrays.stream(grid.times()).map(Math::cos).toArray()
    };
    double[][] after = {before[0].clone(), before[1].clone()};
    IntStream.range(from, to).forEach(i -> after[i % 2][i] += 0.01 * random.nextGaussian());
    BiFunction<Span, double[][], Linearization> at =
        (times, values) ->
            Linearization.linearize(
                TermSet.touching(block, indices, times), context.point(block, values), context);

    Linearization part = at.apply(around, after);
    Linearization whole = at.apply(Span.ALL, after);
    assertThat(part.cost() - at.apply(around, before).cost())
        .isCloseTo(whole.cost() - at.apply(Span.ALL, before).cost(), withinPercentage(1e-2));
    double[] gradient = Arrays.copyOfRange(whole.gradient()[0], from, to);
    assertThat(Arrays.copyOfRange(part.gradient()[0], from, to))
        .containsExactly(gradient, within(1e-4 * Math.sqrt(Vectors.dot(gradient, gradient))));
  }
}

package io.gradmatch.inference.sweeps;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.block.PendingStep;
import io.gradmatch.inference.block.Solution;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.TermSet;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.SolverOptions;
import io.gradmatch.inference.restart.LocalRestarts;
import io.gradmatch.optim.Termination;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import org.hipparchus.util.MathArrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ContinuationSolverTest extends InWorkspace {
  private static Solution solve(Problems made) {
    return ContinuationSolver.start(
            made.blocks(), new InitialPoint(made.problem().starts(), 0), IterationCallback.NONE)
        .solve()
        .orElseThrow();
  }

  private Problems small() {
    return Problems.of(
        Workspace.dataset("fitzhugh-nagumo"),
        Path.of("datasets/fitzhugh-nagumo/data.csv"),
        InferenceOptions.DEFAULT);
  }

  private Problems ring() {
    return Problems.of(
        Workspace.dataset("lorenz96").replace("1000", "200"),
        work.ring(200, 1),
        InferenceOptions.DEFAULT);
  }

  @ParameterizedTest
  @CsvSource({"true, 14, 1e-5", "false, 8, 3e-4"})
  void rhoFallsFromStageToStageAndJFallsInEverySweep(boolean small, int stages, double lastRho) {
    Solution.Summary summary = solve(small ? small() : ring()).summary();
    assertThat(summary.termination()).isEqualTo(Termination.CONVERGED);
    List<Double> rhos =
        summary.sweeps().stream().map(Solution.SweepSummary::rho).distinct().toList();
    assertThat(rhos).hasSize(stages).startsWith(0.7).isSortedAccordingTo(Comparator.reverseOrder());
    assertThat(rhos.get(stages - 1)).isCloseTo(lastRho, withinPercentage(1e-6));
    assertThat(summary.sweeps())
        .allSatisfy(
            sweep -> {
              assertThat(sweep.iteration().actualDecrease()).isGreaterThan(-1e-9);
              assertThat(sweep.iteration().predictedDecrease()).isPositive();
            });
    assertThat(summary.sweeps().get(0).iteration().actualDecrease()).isGreaterThan(1);
  }

  /** With a linear ODE, J is quadratic, so its model is exact. */
  @Test
  void onALinearProblemTheActualDecreaseIsThePredictedOne() {
    Path data = work.file("data.csv", Workspace.decay("0:4:21", 0.1));
    Solution solution =
        solve(Problems.of("param b\nstate x\nx' = b - x / 2", data, InferenceOptions.DEFAULT));
    assertThat(solution.summary().sweeps())
        .filteredOn(sweep -> sweep.iteration().predictedDecrease() > 1e-3)
        .hasSizeGreaterThan(3)
        .allSatisfy(
            sweep ->
                assertThat(sweep.iteration().actualDecrease())
                    .isCloseTo(sweep.iteration().predictedDecrease(), withinPercentage(0.1)));
  }

  /** A path that is turned upside down for a while lies in another minimum of J. */
  @Test
  void localRestartsLowerJAndBringBackAWrongPath() {
    Solution solution =
        solve(
            Problems.of(
                Workspace.dataset("lorenz96").replace("1000", "60"),
                work.ring(60, 1),
                InferenceOptions.DEFAULT));
    LaplacePosterior posterior = (LaplacePosterior) solution.posterior();
    BlockSet.View view = Problems.views(solution.blocks()).get(0);
    double[][] right = posterior.point(view).values();
    double[][] wrong = posterior.point(view).values();
    IntStream.range(20, 26)
        .forEach(
            state -> IntStream.range(20, 40).forEach(i -> wrong[state][i] = 4 - wrong[state][i]));
    double[][] restarted = wrong.clone();
    for (int pass = 0; pass < SolverOptions.Restarts.PASSES; pass++) {
      LocalRestarts restarts =
          new LocalRestarts(posterior.context(), PendingStep.none(Resolution.FINE, 0), pass);
      System.arraycopy(
          restarts.apply(new BlockSet.View(view.block(), restarted)).owned(),
          0,
          restarted,
          0,
          restarted.length);
    }
    ToDoubleFunction<double[][]> cost =
        values ->
            Linearization.evaluate(
                    TermSet.owned(view.block()),
                    posterior.context().point(view.block(), values),
                    posterior.context())
                .cost();
    assertThat(cost.applyAsDouble(wrong)).isGreaterThan(10 * cost.applyAsDouble(right));
    assertThat(cost.applyAsDouble(restarted))
        .isCloseTo(cost.applyAsDouble(right), withinPercentage(2));
    assertThat(distance(restarted, right)).isLessThan(0.1 * distance(wrong, right));
  }

  /** Over the states that were disturbed. */
  private static double distance(double[][] a, double[][] b) {
    return IntStream.range(20, 26)
        .mapToDouble(state -> MathArrays.distance(a[state], b[state]))
        .sum();
  }
}

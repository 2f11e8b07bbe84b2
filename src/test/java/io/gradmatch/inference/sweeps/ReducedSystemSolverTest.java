package io.gradmatch.inference.sweeps;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.plan.Continuation;
import io.gradmatch.inference.plan.ContinuationStage;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ReducedSystemSolverTest {
  /** k has an sd of 0.1, and the priors have pulled it down by so many of those. */
  @ParameterizedTest
  @CsvSource({"10, 0.99", "-2, -0.15", "0.9, 0"})
  void aPullOfThePriorIsTakenBackAsFarAsItStandsOut(
      double sds, double expected, @TempDir Path root) {
    Path data = new Workspace(root).file("data.csv", Workspace.decay("0:8:33", 0.1));
    Problem problem = Problems.of(Workspace.DECAY, data, InferenceOptions.DEFAULT).problem();
    ReducedSystem reduced = new ReducedSystem(problem);
    reduced.addSchurComplement(0, 0, 100);
    reduced.addGradient(ReducedSystem.Gradient.PRIOR, 0, 10 * sds);
    ContinuationStage stage = Continuation.of(problem.solver(), 0).stage(1);
    EvaluationContext context =
        new EvaluationContext(stage, new double[] {0.5}, problem.noise(), new double[0][][]);
    assertThat(ReducedSystemSolver.of(problem, context, reduced).withoutPriors())
        .containsExactly(new double[] {expected}, within(1e-9));
  }
}

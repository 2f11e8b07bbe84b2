package io.gradmatch.inference.restart;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.inference.plan.Continuation;
import io.gradmatch.inference.plan.ContinuationStage;
import io.gradmatch.inference.plan.InferenceOptions;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.ode.Times;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Workspace;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EnsemblePropagatorTest extends InWorkspace {
  /** x decays, and h follows it at a rate that no explicit step on the grid could take. */
  @ParameterizedTest
  @ValueSource(doubles = {3, 1e5})
  void anEnsembleFollowsTheClosedFormHoweverStiff(double rate) {
    Problems made =
        Problems.of(
            "state x, h\nx' = -x\nh' = " + rate + " * (x - h)",
            work.file(
                "data.csv",
                Workspace.table("time,x", Times.parse("0:2:41"), 0.01, t -> Math.exp(-t))),
            InferenceOptions.DEFAULT);
    Block block = Problems.views(made.blocks()).get(0).block();
    ContinuationStage stage = Continuation.of(made.problem().solver(), 0).stage(0);
    EvaluationContext context =
        new EvaluationContext(stage, new double[0], made.problem().noise(), new double[1][0][]);
    Point point =
        new Point(
            block, Resolution.FINE, block.zeros(Resolution.FINE), new double[0], new double[0][]);
    EnsemblePropagator propagator = new EnsemblePropagator(Subproblem.of(block), point, context, 3);
    double[][] ensemble = {{1, 2, 3}, {0, 0, 0}};
    for (int from = 0; from + 1 < point.mesh().grid().size(); from++) {
      propagator.advance(ensemble, from);
    }
    double h = rate / (rate - 1) * (Math.exp(-2) - Math.exp(-2 * rate));
    assertThat(ensemble[1]).containsExactly(new double[] {h, 2 * h, 3 * h}, within(1e-3));
  }
}

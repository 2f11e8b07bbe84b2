package io.gradmatch.inference.objective;

import io.gradmatch.gp.GpOperators;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.inference.plan.ContinuationStage;
import io.gradmatch.inference.plan.ProblemSize;
import io.gradmatch.linalg.Span;

/**
 * What the terms of one linearisation share.
 *
 * @param times the grid points at which equations count
 * @param queue flushed once all terms have been linearised
 * @param byFamily caches {@link #weights}
 */
public record TermWorkspace(
    Point point,
    EvaluationContext context,
    Point.Depth depth,
    Span times,
    BandProducts queue,
    GpOperators.Weights[] byFamily) {
  Block block() {
    return point.block();
  }

  /** A state's matrices Λ and βC⁻¹ in this stage. */
  GpOperators.Weights weights(int state) {
    int family = block().family(state);
    if (byFamily[family] == null) {
      GpOperators operators = point.mesh().operators().get(family);
      ContinuationStage stage = context.stage();

      byFamily[family] =
          operators.weights(
              stage.gamma(operators, block().problem().options()),
              stage.beta(),
              initialStateWeight());
    }
    return byFamily[family];
  }

  /** Makes up, at the first grid point, for the part of the GP prior that β has faded out. */
  double initialStateWeight() {
    return !ProblemSize.isSmall(block().problem().model()) ? 1 - context.stage().beta() : 0;
  }

  /** x - μ. */
  double[] centred(int state) {
    double[] centred = point.values()[state].clone();
    double mean = block().prior(state).mean();
    for (int i = 0; i < centred.length; i++) {
      centred[i] -= mean;
    }
    return centred;
  }
}

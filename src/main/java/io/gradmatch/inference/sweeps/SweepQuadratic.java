package io.gradmatch.inference.sweeps;

import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.PendingStep;
import io.gradmatch.inference.objective.EvaluationContext;
import io.gradmatch.inference.objective.ParameterPenalty;
import io.gradmatch.inference.plan.CurveSteps;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.optim.Candidate;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.optim.QuadraticModel;
import io.gradmatch.optim.Step;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The quadratic model of J in the states x and the parameters θ, for one sweep over all blocks.
 * {@link ContinuationSolver} holds the loop.
 *
 * <ol>
 *   <li>{@link #linearize} is one job. Each block linearises its terms and eliminates its states
 *       ({@link SchurElimination}), and the driver adds up the {@link ReducedSystem} in θ.
 *   <li>{@link #solve} finds δθ = -S⁻¹s on the driver. The states' step δx = a + T δθ stays in the
 *       blocks.
 *   <li>The line search is a second job, which evaluates J along that step.
 * </ol>
 */
record SweepQuadratic(
    BlockSet blocks,
    String phase,
    EvaluationContext context,
    ReducedSystem reduced,
    ReducedSystemSolver parameters)
    implements QuadraticModel<Iterate> {
  /**
   * Linearises J at a point, and eliminates the states.
   *
   * @param elimination the blocks' work, which names the point
   */
  static SweepQuadratic linearize(BlockSet blocks, String phase, SchurElimination elimination) {
    Problem problem = blocks.problem();
    ReducedSystem reduced = new ReducedSystem(problem, blocks.update(phase, elimination));
    if (!Vectors.isFinite(reduced.flat())) {
      throw new NonFiniteException();
    }
    EvaluationContext context = elimination.context();
    return new SweepQuadratic(
        blocks, phase, context, reduced, ReducedSystemSolver.of(problem, context, reduced));
  }

  @Override
  public double cost() {
    return reduced.cost() + priorCost(context.theta());
  }

  @Override
  public Step<Iterate> solve(double damping) {
    PendingStep step =
        new PendingStep(
            context.stage().resolution(),
            context.columns(blocks.problem()),
            1,
            parameters.step(damping));
    return new Step<>(
        parameters.predictedDecrease() + reduced.predictedDecrease(),
        lengths -> evaluate(step, lengths));
  }

  private List<Candidate<Iterate>> evaluate(PendingStep step, double[] lengths) {
    double[] sums =
        blocks.sum(phase + ": step length", new LineSearchEvaluation(context, step, lengths));
    int stride = sums.length / lengths.length;
    List<Candidate<Iterate>> candidates = new ArrayList<>();
    for (int i = 0; i < lengths.length; i++) {
      PendingStep shortened = step.withLength(lengths[i]);
      double[] theta = shortened.parameters(blocks.problem(), context.theta());
      double[] squares = Arrays.copyOfRange(sums, i * stride + 1, (i + 1) * stride);
      candidates.add(
          new Candidate<>(
              new Iterate(theta, shortened, squares),
              sums[i * stride] + priorCost(theta),
              lengths[i]));
    }
    return candidates;
  }

  /** The part of J that the driver holds: the priors of the global parameters. */
  private double priorCost(double[] theta) {
    Problem problem = blocks.problem();
    return CurveSteps.of(problem).cost(theta, context.noise())
        + IntStream.range(0, problem.unknowns().untiedSize())
            .mapToDouble(
                index ->
                    ParameterPenalty.of(problem, index, context.stage().barrier())
                        .cost(theta[index]))
            .sum();
  }

  /** What J leaves out of minus the log likelihood. With it, starts whose noise differs compare. */
  double logNormalizer() {
    return 0.5
        * IntStream.range(0, context.noise().length)
            .filter(group -> reduced.count(ReducedSystem.Count.OBSERVATIONS, group) > 0)
            .mapToDouble(
                group ->
                    reduced.count(ReducedSystem.Count.OBSERVATIONS, group)
                        * Math.log(context.noise()[group]))
            .sum();
  }
}

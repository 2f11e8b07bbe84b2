package io.gradmatch.inference.objective;

import io.gradmatch.gp.GpOperators;
import io.gradmatch.linalg.TileCholesky;
import io.gradmatch.linalg.Vectors;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * The prior of one state's path: ½ rᵀW r with r = x - μ. W has three parts, which are kept in one
 * band matrix so that they take one product:
 *
 * <ul>
 *   <li>the tempered GP prior βC⁻¹;
 *   <li>the anchor (a / n) I, which holds the level of a hidden positive state;
 *   <li>in a large system, the prior (1 - β) / σ² of the value at the first grid point.
 * </ul>
 */
public record GpPriorTerm(int owner) implements CostTerm {
  @Override
  public IntStream variables() {
    return IntStream.of(owner);
  }

  @Override
  public Linear linearize(TermWorkspace at) {
    return new Linear(owner, at.centred(owner), at.weights(owner), at.initialStateWeight());
  }

  record Linear(
      int state, double[] residual, GpOperators.Weights weights, double initialStateWeight)
      implements LinearTerm {
    @Override
    public double[] applyJacobian(double[][] field, int column, BandProducts queue) {
      return field[state];
    }

    @Override
    public void applyJacobianTranspose(double[] vector, double[][] field, BandProducts queue) {
      Vectors.addScaled(1, vector, field[state]);
    }

    @Override
    public double[] applyWeights(double[] vector, BandProducts queue) {
      double[] out = new double[vector.length];
      queue.add(weights.prior(), vector, 1, out);
      return out;
    }

    /** Of βC⁻¹ alone, so draws by conjugate gradients lack the spread of the other two parts. */
    @Override
    public double[] applyWeightRoot(
        double[] normals, Function<GpOperators.Weights, TileCholesky> factors) {
      GpOperators operators = weights.operators();
      return Vectors.scaled(
          Math.sqrt(weights.beta() * operators.prior().weight()),
          operators.precisionRoot().apply(normals));
    }

    @Override
    public void addTo(HessianBuilder hessian) {
      hessian.addGpPrior(state, weights);
    }

    /** The gradient, without that of the first value's prior, which is no bias. */
    double[] pull(double[] weightedResidual) {
      double[] pull = weightedResidual.clone();
      pull[0] -= residual[0] * initialStateWeight / weights.operators().prior().variance();
      return pull;
    }
  }
}

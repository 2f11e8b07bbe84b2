package io.gradmatch.inference.objective;

import io.gradmatch.gp.GpOperators;
import io.gradmatch.linalg.TileCholesky;
import io.gradmatch.linalg.Vectors;
import java.util.function.Function;
import java.util.stream.IntStream;

/** The prior of a local parameter, with its log barrier. The driver holds those of global ones. */
public record PriorTerm(int owner) implements CostTerm {
  @Override
  public IntStream variables() {
    return IntStream.of(owner);
  }

  @Override
  public LinearTerm linearize(TermWorkspace at) {
    ParameterPenalty penalty =
        ParameterPenalty.ofLocal(at.block(), owner, at.context().stage().barrier());
    double value = at.point().values()[owner][0];
    double curvature = penalty.curvature(value);
    // A barrier is no square, but this residual and weight have its gradient and its curvature.
    double residual = curvature == 0 ? 0 : penalty.gradient(value) / curvature;
    return new Linear(owner, new double[] {residual}, curvature, penalty.cost(value));
  }

  private record Linear(int index, double[] residual, double weight, double penalty)
      implements LinearTerm {
    @Override
    public double cost(double[] weightedResidual) {
      return penalty;
    }

    @Override
    public double[] applyJacobian(double[][] field, int column, BandProducts queue) {
      return field[index];
    }

    @Override
    public void applyJacobianTranspose(double[] vector, double[][] field, BandProducts queue) {
      field[index][0] += vector[0];
    }

    @Override
    public double[] applyWeights(double[] vector, BandProducts queue) {
      return Vectors.scaled(weight, vector);
    }

    @Override
    public double[] applyWeightRoot(
        double[] normals, Function<GpOperators.Weights, TileCholesky> factors) {
      return Vectors.scaled(Math.sqrt(weight), normals);
    }

    @Override
    public void addTo(HessianBuilder hessian) {
      hessian.add(index, 0, index, 0, weight);
    }
  }
}

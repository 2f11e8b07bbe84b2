package io.gradmatch.inference.objective;

import io.gradmatch.gp.GpOperators;
import io.gradmatch.inference.block.BoundExpression;
import io.gradmatch.inference.block.LinearizedExpression;
import io.gradmatch.inference.block.Point;
import io.gradmatch.linalg.TileCholesky;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * Gradient matching for one equation: ½ rᵀΛ r with the defect r = f(x, θ) - D (x - μ), where D
 * gives the GP's derivative of a path and Λ = (A + γI)⁻¹.
 */
public record OdeTerm(BoundExpression binding) implements CostTerm {
  @Override
  public int owner() {
    return binding.owner();
  }

  @Override
  public IntStream variables() {
    return binding.variables();
  }

  @Override
  public LinearTerm linearize(TermWorkspace at) {
    LinearizedExpression rightHandSide = at.point().rightHandSide(binding, at.depth());
    double[] defect = rightHandSide.value();
    Arrays.fill(defect, 0, at.times().from(), 0);
    Arrays.fill(defect, Math.min(defect.length, at.times().to()), defect.length, 0);
    GpOperators.Weights weights = at.weights(owner());
    at.queue().add(weights.operators().derivative(), at.centred(owner()), -1, defect);
    return new Linear(at.point(), rightHandSide, weights);
  }

  /** The term at one point. */
  public static final class Linear extends LinearizedExpressionTerm {
    private final GpOperators.Weights weights;

    Linear(Point point, LinearizedExpression rightHandSide, GpOperators.Weights weights) {
      super(point, rightHandSide);
      this.weights = weights;
    }

    @Override
    double[] read(double[] path) {
      return path;
    }

    @Override
    void spread(double[] a, double[] b, double[] path) {
      Vectors.addProduct(a, b, path);
    }

    @Override
    double maxWeight() {
      return 1 / weights.gamma();
    }

    @Override
    public double[] applyJacobian(double[][] field, int column, BandProducts queue) {
      double[] out = super.applyJacobian(field, column, queue);
      queue.add(weights.operators().derivative(), field[binding.owner()], -1, out);
      return out;
    }

    @Override
    public void applyJacobianTranspose(double[] vector, double[][] field, BandProducts queue) {
      super.applyJacobianTranspose(vector, field, queue);
      queue.add(weights.operators().derivativeTransposed(), vector, -1, field[binding.owner()]);
    }

    @Override
    public double[] applyWeights(double[] vector, BandProducts queue) {
      double[] out = new double[vector.length];
      queue.add(weights.lambda(), vector, 1, out);
      return out;
    }

    @Override
    public double[] applyWeightRoot(
        double[] normals, Function<GpOperators.Weights, TileCholesky> factors) {
      factors.apply(weights).solveUpper(normals);
      return normals;
    }

    @Override
    public void addTo(HessianBuilder hessian) {
      hessian.addEquation(expression, weights);
      addLocalParameters(hessian);
    }
  }
}

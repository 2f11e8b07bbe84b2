package io.gradmatch.inference.objective;

import io.gradmatch.gp.GpOperators;
import io.gradmatch.gp.Stencil;
import io.gradmatch.inference.block.LinearizedExpression;
import io.gradmatch.inference.block.Point;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.TileCholesky;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;
import java.util.function.Function;

/** A linearised term with a diagonal weight, at times that a stencil reads from the grid. */
public final class PointwiseTerm extends LinearizedExpressionTerm {
  private final Stencil stencil;
  private final double[] weights;
  private final double cost;

  PointwiseTerm(
      Point point, LinearizedExpression residual, Stencil stencil, double[] weights, double cost) {
    super(point, residual);
    this.stencil = stencil;
    this.weights = weights;
    this.cost = cost;
  }

  /** Visits entries of a matrix over the states' paths. */
  public interface Entries {
    void accept(int rowIndex, int rowPoint, int columnIndex, int columnPoint, double value);
  }

  public double weight(int time) {
    return weights[time];
  }

  /** Visits the entries of scale · gᵀg, where g is one time's row of the Jacobian by the states. */
  public void forEachProduct(int time, double scale, Entries action) {
    int[] states = binding.states();
    int width = stencil.width();
    for (int a = 0; a < states.length * width; a++) {
      double first =
          scale * expression.byState()[a / width][time] * stencil.weight(time, a % width);
      for (int b = 0; first != 0 && b < states.length * width; b++) {
        action.accept(
            states[a / width],
            stencil.point(time, a % width),
            states[b / width],
            stencil.point(time, b % width),
            first * expression.byState()[b / width][time] * stencil.weight(time, b % width));
      }
    }
  }

  @Override
  double[] read(double[] path) {
    return stencil.read(path);
  }

  @Override
  void spread(double[] a, double[] b, double[] path) {
    stencil.spread(a, b, path);
  }

  @Override
  double maxWeight() {
    return Arrays.stream(weights).max().orElse(0);
  }

  @Override
  public double cost(double[] weightedResidual) {
    return cost;
  }

  @Override
  public double[] applyWeights(double[] vector, BandProducts queue) {
    double[] out = new double[vector.length];
    Vectors.addProduct(weights, vector, out);
    return out;
  }

  @Override
  public double[] applyWeightRoot(
      double[] normals, Function<GpOperators.Weights, TileCholesky> factors) {
    Arrays.setAll(normals, i -> Math.sqrt(weights[i]) * normals[i]);
    return normals;
  }

  @Override
  public void addTo(HessianBuilder hessian) {
    Span solved = hessian.times();
    Entries entries = hessian::add;
    for (int time = 0; time < stencil.size(); time++) {
      if (stencil.point(time, 0) < solved.to()
          && stencil.point(time, stencil.width() - 1) >= solved.from()) {
        forEachProduct(time, weights[time], entries);
      }
    }
    addLocalParameters(hessian);
  }
}

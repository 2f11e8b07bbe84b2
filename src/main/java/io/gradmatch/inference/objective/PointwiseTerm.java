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
import java.util.function.IntToDoubleFunction;

/**
 * A linearised term with a weight for each row of data. A row is the sum of the entries at its
 * nodes, which a stencil reads from the grid; a plain value has one node.
 */
public final class PointwiseTerm extends LinearizedExpressionTerm {
  private final Stencil stencil;
  private final double[] weights;
  private final IntToDoubleFunction sharesOfSd;
  private final double cost;
  private final double squares;
  private final int nodes;

  PointwiseTerm(
      Point point,
      LinearizedExpression residual,
      Stencil stencil,
      double[] weights,
      IntToDoubleFunction sharesOfSd,
      double cost,
      double squares) {
    super(point, residual);
    this.stencil = stencil;
    this.weights = weights;
    this.sharesOfSd = sharesOfSd;
    this.cost = cost;
    this.squares = squares;
    nodes = stencil.size() / weights.length;
  }

  /** Visits entries of a matrix over the states' paths. */
  public interface Entries {
    void accept(int rowIndex, int rowPoint, int columnIndex, int columnPoint, double value);
  }

  public double weight(int time) {
    return weights[time];
  }

  /** See {@link io.gradmatch.observation.Likelihood#shareOfSd}. */
  public double shareOfSd(int row) {
    return sharesOfSd.applyAsDouble(row);
  }

  /** What the rows add to the estimate of the noise. */
  public double squares() {
    return squares;
  }

  /** A row's entry of a vector over the nodes. */
  public double ofRow(double[] vector, int row) {
    double sum = 0;
    for (int node = row * nodes; node < (row + 1) * nodes; node++) {
      sum += vector[node];
    }
    return sum;
  }

  /** Visits the entries of scale · gᵀg, where g is one row of the Jacobian by the states. */
  public void forEachProduct(int row, double scale, Entries action) {
    for (int pair = 0; pair < nodes * nodes; pair++) {
      forEachProduct(row * nodes + pair / nodes, row * nodes + pair % nodes, scale, action);
    }
  }

  private void forEachProduct(int one, int other, double scale, Entries action) {
    int[] states = binding.states();
    int width = stencil.width();
    for (int a = 0; a < states.length * width; a++) {
      double first = scale * expression.byState()[a / width][one] * stencil.weight(one, a % width);
      for (int b = 0; first != 0 && b < states.length * width; b++) {
        action.accept(
            states[a / width],
            stencil.point(one, a % width),
            states[b / width],
            stencil.point(other, b % width),
            first * expression.byState()[b / width][other] * stencil.weight(other, b % width));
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
    return nodes * Arrays.stream(weights).max().orElse(0);
  }

  @Override
  public double cost(double[] weightedResidual) {
    return cost;
  }

  @Override
  public double[] applyWeights(double[] vector, BandProducts queue) {
    double[] out = new double[vector.length];
    if (nodes == 1) {
      Vectors.addProduct(weights, vector, out);
    } else {
      Arrays.setAll(out, node -> weights[node / nodes] * ofRow(vector, node / nodes));
    }
    return out;
  }

  @Override
  public double[] applyWeightRoot(
      double[] normals, Function<GpOperators.Weights, TileCholesky> factors) {
    return applyWeightRoot(normals);
  }

  /** A diagonal weight needs no factor. */
  public double[] applyWeightRoot(double[] normals) {
    double[] out = new double[normals.length];
    Arrays.setAll(out, node -> Math.sqrt(weights[node / nodes]) * normals[node / nodes]);
    return out;
  }

  @Override
  public void addTo(HessianBuilder hessian) {
    Span solved = hessian.times();
    Entries entries = hessian::add;
    for (int row = 0; row < weights.length; row++) {
      if (stencil.point(row * nodes, 0) < solved.to()
          && stencil.point((row + 1) * nodes - 1, stencil.width() - 1) >= solved.from()) {
        forEachProduct(row, weights[row], entries);
      }
    }
    addLocalParameters(hessian);
  }
}

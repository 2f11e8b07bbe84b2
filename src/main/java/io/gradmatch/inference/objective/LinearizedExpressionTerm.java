package io.gradmatch.inference.objective;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BoundExpression;
import io.gradmatch.inference.block.LinearizedExpression;
import io.gradmatch.inference.block.Point;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;

/**
 * A linearised term whose residual comes from an expression of the model. Each entry reads the
 * states at one time, so this part of its Jacobian is diagonal in time.
 */
abstract class LinearizedExpressionTerm implements LinearTerm {
  final Block block;
  final LinearizedExpression expression;
  final BoundExpression binding;
  private final int points;

  LinearizedExpressionTerm(Point point, LinearizedExpression expression) {
    this.expression = expression;
    block = point.block();
    binding = expression.binding();
    points = point.mesh().grid().size();
  }

  /** A path at the times of the residual. */
  abstract double[] read(double[] path);

  /** The transpose of {@link #read}: adds a ∘ b to a path. */
  abstract void spread(double[] a, double[] b, double[] path);

  /** No eigenvalue of W is larger. */
  abstract double maxWeight();

  @Override
  public double[] residual() {
    return expression.value();
  }

  @Override
  public double[] applyJacobian(double[][] field, int column, BandProducts queue) {
    double[] out = new double[residual().length];
    for (int i = 0; i < binding.states().length; i++) {
      Vectors.addProduct(expression.byState()[i], read(field[binding.states()[i]]), out);
    }
    for (int slot = 0; slot < binding.locals().length; slot++) {
      if (binding.locals()[slot] >= 0) {
        Vectors.addScaled(field[binding.locals()[slot]][0], expression.byParameter()[slot], out);
      } else if (column(slot) == column) {
        Vectors.addScaled(1, expression.byParameter()[slot], out);
      }
    }
    return out;
  }

  @Override
  public void applyJacobianTranspose(double[] vector, double[][] field, BandProducts queue) {
    for (int i = 0; i < binding.states().length; i++) {
      spread(expression.byState()[i], vector, field[binding.states()[i]]);
    }
    for (int slot = 0; slot < binding.locals().length; slot++) {
      if (binding.locals()[slot] >= 0) {
        field[binding.locals()[slot]][0] += Vectors.dot(expression.byParameter()[slot], vector);
      }
    }
  }

  @Override
  public double[] parameterJacobian(int column) {
    double[] out = new double[residual().length];
    for (int slot = 0; slot < binding.locals().length; slot++) {
      if (binding.locals()[slot] < 0 && column(slot) == column) {
        Vectors.addScaled(1, expression.byParameter()[slot], out);
      }
    }
    return out;
  }

  @Override
  public double curvatureBound(int column) {
    double[] jacobian = parameterJacobian(column);
    return maxWeight() * Vectors.dot(jacobian, jacobian);
  }

  private int column(int slot) {
    return block.problem().unknowns().column(binding.term().parameters()[slot]);
  }

  /** Adds the rows and columns of GᵀW G that belong to local parameters. */
  void addLocalParameters(HessianBuilder hessian) {
    int[] locals = binding.locals();
    for (int slot = 0; slot < locals.length && hessian.movesLocalParameters(); slot++) {
      if (locals[slot] >= 0) {
        BandProducts queue = new BandProducts(points, Span.ALL);
        double[] weighted = applyWeights(expression.byParameter()[slot], queue);
        queue.flush();
        double[][] row = new double[block.size()][];
        binding
            .variables()
            .forEach(index -> row[index] = new double[block.isState(index) ? points : 1]);
        applyJacobianTranspose(weighted, row, queue);
        queue.flush();
        addRow(hessian, locals[slot], row);
      }
    }
  }

  private void addRow(HessianBuilder hessian, int local, double[][] row) {
    for (int index : binding.variables().distinct().toArray()) {
      for (int point = 0; point < row[index].length; point++) {
        hessian.add(local, 0, index, point, row[index][point]);
        if (block.isState(index)) {
          hessian.add(index, point, local, 0, row[index][point]);
        }
      }
    }
  }
}

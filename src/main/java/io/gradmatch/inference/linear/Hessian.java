package io.gradmatch.inference.linear;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.LinearizedExpression;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.linalg.BandMatrix;
import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.TileCholesky;
import io.gradmatch.linalg.TilePattern;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * The Gauss-Newton Hessian of a patch, tile by tile. Equation k has the Jacobian diag(g_kj) - [j =
 * k] D by state j, so the tile of states i and j is elementwise work:
 *
 * <pre>
 *   Σ_k Λ ∘ (g_ki g_kjᵀ)  -  diag(g_ji) ΛD  -  DᵀΛ diag(g_ij)  +  [i = j] (DᵀΛD + βC⁻¹)
 * </pre>
 *
 * The outer products come from BLAS, so that the rest is one flat loop, which the JIT vectorises.
 */
final class Hessian implements TileCholesky.Matrix {
  /** The most outer products in one call of BLAS. */
  private static final int RANK = 8;

  private final Subproblem subproblem;
  private final Linearization linearization;
  private final TileOrdering ordering;
  private final Block block;
  private final SparseEntries entries;
  private final double[] left;
  private final double[] right;
  private final double[] outer;

  private Span rows = new Span(0, 0);
  private Span columns = new Span(0, 0);
  private int rank;

  Hessian(Subproblem subproblem, Linearization linearization, TileOrdering ordering) {
    this.subproblem = subproblem;
    this.linearization = linearization;
    this.ordering = ordering;
    block = subproblem.block();
    entries = new SparseEntries(linearization, ordering);
    TilePattern pattern = ordering.pattern();
    int widest = IntStream.range(0, pattern.nodes()).map(pattern::size).max().orElse(0);
    left = new double[RANK * widest];
    right = new double[RANK * widest];
    outer = new double[widest * widest];
  }

  @Override
  public void fill(int row, int column, double[] tile) {
    int i = ordering.index(row);
    int j = ordering.index(column);
    rows = ordering.span(row);
    columns = ordering.span(column);
    boolean near =
        block.isState(i)
            && block.isState(j)
            && rows.from() <= columns.to()
            && columns.from() <= rows.to();
    if (near && i == j) {
      System.arraycopy(
          linearization.weights(i).constantHessian().cutout(rows, columns),
          0,
          tile,
          0,
          tile.length);
    } else {
      Arrays.fill(tile, 0);
    }
    if (near) {
      addEquations(i, j, tile);
    }
    entries.addTo(row, column, tile);
  }

  @Override
  public double unit(int node) {
    int index = ordering.index(node);
    return block.isState(index)
        ? Math.sqrt(block.prior(index).variance())
        : linearization.penalty(index).size();
  }

  private void addEquations(int i, int j, double[] tile) {
    BandMatrix lambda = null;
    for (int term : subproblem.equationsOf(j)) {
      LinearizedExpression equation = linearization.term(term);
      int at = position(equation, i);
      if (at >= 0) {
        BandMatrix own = linearization.weights(equation.binding().owner()).lambda();
        if (lambda != null && (own != lambda || rank == RANK)) {
          flush(lambda, tile);
        }
        lambda = own;
        System.arraycopy(
            equation.byState()[at], rows.from(), left, rank * rows.size(), rows.size());
        System.arraycopy(
            equation.byState()[position(equation, j)],
            columns.from(),
            right,
            rank * columns.size(),
            columns.size());
        rank++;
      }
    }
    if (lambda != null) {
      flush(lambda, tile);
      addCrossTerms(i, j, tile);
    }
  }

  private void addCrossTerms(int i, int j, double[] tile) {
    for (int term : subproblem.equationsOf(j)) {
      LinearizedExpression equation = linearization.term(term);
      if (equation.binding().owner() == j && position(equation, i) >= 0) {
        double[] jacobian = equation.byState()[position(equation, i)];
        for (int column = 0; column < columns.size(); column++) {
          System.arraycopy(jacobian, rows.from(), outer, column * rows.size(), rows.size());
        }
        Vectors.subtractProduct(
            linearization.weights(j).lambdaD().cutout(rows, columns), outer, tile);
      }
      if (equation.binding().owner() == i) {
        double[] jacobian = equation.byState()[position(equation, j)];
        double[] matrix = linearization.weights(i).lambdaDTransposed().cutout(rows, columns);
        for (int column = 0, from = 0; column < columns.size(); column++, from += rows.size()) {
          Vectors.addScaledWithin(
              from, from + rows.size(), -jacobian[columns.from() + column], matrix, tile);
        }
      }
    }
  }

  /** tile += matrix ∘ (left rightᵀ). */
  private void flush(BandMatrix matrix, double[] tile) {
    Dense.timesTransposed(rows.size(), columns.size(), rank, 1, left, right, 0, outer);
    Vectors.addProduct(matrix.cutout(rows, columns), outer, tile);
    rank = 0;
  }

  private static int position(LinearizedExpression equation, int index) {
    int[] states = equation.binding().states();
    for (int i = 0; i < states.length; i++) {
      if (states[i] == index) {
        return i;
      }
    }
    return -1;
  }
}

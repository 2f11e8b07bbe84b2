package io.gradmatch.inference.linear;

import io.gradmatch.gp.Grid;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.linalg.FloatPrecision;
import io.gradmatch.linalg.SelectedInverse;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.TileCholesky;
import io.gradmatch.optim.NonFiniteException;
import java.util.Arrays;
import java.util.List;
import java.util.Random;

/** Solves by a Cholesky factor of tiles, and finds variances by selected inversion. */
public final class CholeskySolver implements LinearSolver {
  private final Linearization linearization;
  private final TileOrdering ordering;
  private final Hessian hessian;

  /** The local parameters that have a node, which nothing is coupled with, but do not move. */
  private final int[] tied;

  private TileCholesky factor;

  private CholeskySolver(
      Linearization linearization, TileOrdering ordering, FloatPrecision precision) {
    this.linearization = linearization;
    this.ordering = ordering;
    hessian = Hessian.assemble(linearization, ordering);
    Block block = linearization.point().block();
    tied =
        Arrays.stream(linearization.terms().variables())
            .filter(index -> !hessian.movesLocalParameters() && !block.isState(index))
            .toArray();
    factor = factor(hessian, ordering, precision);
  }

  /** Factors the Hessian over all times. */
  static CholeskySolver factor(
      Subproblem subproblem, Linearization linearization, FloatPrecision precision) {
    return factor(
        subproblem,
        linearization,
        spans(subproblem, linearization.point().mesh().grid()),
        precision);
  }

  /** Factors the Hessian over some spans of time, with the states fixed outside them. */
  static CholeskySolver factor(
      Subproblem subproblem,
      Linearization linearization,
      List<Span> spans,
      FloatPrecision precision) {
    return new CholeskySolver(linearization, TileOrdering.of(subproblem, spans), precision);
  }

  /** Where single precision is too coarse for H, double precision takes over. */
  private static TileCholesky factor(
      Hessian hessian, TileOrdering ordering, FloatPrecision precision) {
    if (precision == FloatPrecision.SINGLE) {
      TileCholesky single = new TileCholesky(ordering.pattern(), precision);
      if (single.factor(hessian, 0)) {
        return single;
      }
      single.close();
    }
    TileCholesky exact = new TileCholesky(ordering.pattern(), FloatPrecision.DOUBLE);
    // Rounding, or the cut in time, can cost H its definiteness.
    for (double ridge = 0; ridge < 1e3; ridge = Math.max(1e-14, 30 * ridge)) {
      if (exact.factor(hessian, ridge)) {
        return exact;
      }
    }
    exact.close();
    throw new NonFiniteException();
  }

  /** By time or by state, whichever takes less arithmetic. */
  static List<Span> spans(Subproblem subproblem, Grid grid) {
    List<Span> cut = grid.spans(subproblem.block().problem().kernel());
    List<Span> whole = List.of(new Span(0, grid.size()));
    return cut.size() == 1
            || TileOrdering.of(subproblem, whole).pattern().flops()
                < TileOrdering.of(subproblem, cut).pattern().flops()
        ? whole
        : cut;
  }

  @Override
  public List<double[][]> solve(List<double[][]> fields) {
    List<double[][]> solutions = linearization.zeros(fields.size());
    solve(fields, Span.ALL, solutions);
    return solutions;
  }

  /** Writes the solutions within a span of time. */
  void solve(List<double[][]> fields, Span kept, List<double[][]> solutions) {
    double[] flat = ordering.gather(fields);
    factor.solve(flat);
    ordering.scatter(flat, kept, solutions);
    for (int index : tied) {
      solutions.forEach(field -> field[index][0] = 0);
    }
  }

  /** For a preconditioner. A solution is left as it is where nothing moves. */
  void solve(int columns, MultiVector right, MultiVector solution) {
    factor.solve(hessian, columns, byNode(right), byNode(solution));
    for (int index : tied) {
      Arrays.fill(solution.of(index), 0);
    }
  }

  private TileCholesky.Columns byNode(MultiVector vector) {
    return new TileCholesky.Columns() {
      @Override
      public float[] of(int node) {
        return vector.of(ordering.index(node));
      }

      @Override
      public int start(int node, int column) {
        return column * vector.points() + ordering.span(node).from();
      }
    };
  }

  @Override
  public List<double[][]> draw(int count, Random random) {
    double[] flat = new double[ordering.pattern().rows() * count];
    Arrays.setAll(flat, i -> random.nextGaussian());
    factor.solveUpper(flat);
    List<double[][]> draws = linearization.zeros(count);
    ordering.scatter(flat, Span.ALL, draws);
    return draws;
  }

  @Override
  public Covariance invert() {
    SelectedInverse inverse = factor.invert().orElseGet(this::invertInDouble);
    return (index, point, otherIndex, otherPoint) -> {
      int row = ordering.node(index, point);
      int column = ordering.node(otherIndex, otherPoint);
      return row < 0 || column < 0
          ? 0
          : inverse.at(
              row,
              point - ordering.span(row).from(),
              column,
              otherPoint - ordering.span(column).from());
    };
  }

  private SelectedInverse invertInDouble() {

    factor.close();
    factor = factor(hessian, ordering, FloatPrecision.DOUBLE);
    return factor.invert().orElseThrow();
  }

  @Override
  public void close() {
    factor.close();
  }
}

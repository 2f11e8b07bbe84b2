package io.gradmatch.inference.structured;

import io.gradmatch.gp.Grid;
import io.gradmatch.inference.block.Block;
import io.gradmatch.linalg.Digits;
import io.gradmatch.linalg.SelectedInverse;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.TileCholesky;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Solves by a Cholesky factor of tiles, and finds variances by selected inversion. */
final class DirectSolver implements Solver {
  private final Objective objective;
  private final Arrangement arrangement;
  private final TileCholesky factor;
  private final Span all;

  DirectSolver(Patch patch, Objective objective, Digits digits) {
    this(patch, objective, spans(patch, objective.point().mesh().grid()), digits);
  }

  /** Solves over some spans of time, with the states fixed outside them. */
  DirectSolver(Patch patch, Objective objective, List<Span> spans, Digits digits) {
    this.objective = objective;
    arrangement = patch.arrangement(spans);
    all = new Span(0, objective.point().mesh().grid().size());
    factor = factor(new Hessian(patch, objective, arrangement), digits);
  }

  /** Where single precision is too coarse for H, double precision takes over. */
  private TileCholesky factor(Hessian hessian, Digits digits) {
    if (digits == Digits.SINGLE) {
      TileCholesky single = new TileCholesky(arrangement.pattern(), digits);
      if (single.factor(hessian, 0)) {
        return single;
      }
      single.close();
    }
    TileCholesky exact = new TileCholesky(arrangement.pattern(), Digits.DOUBLE);
    // Rounding, or the cut in time, can cost H its definiteness.
    for (double ridge = 0; ridge < 1e3; ridge = Math.max(1e-14, 30 * ridge)) {
      if (exact.factor(hessian, ridge)) {
        return exact;
      }
    }
    exact.close();
    throw new NoValueException();
  }

  /** By time or by state, whichever takes less arithmetic. */
  static List<Span> spans(Patch patch, Grid grid) {
    List<Span> cut = grid.spans(patch.block().problem().kernel());
    List<Span> whole = List.of(new Span(0, grid.size()));
    return cut.size() == 1
            || patch.arrangement(whole).pattern().flops() < patch.arrangement(cut).pattern().flops()
        ? whole
        : cut;
  }

  @Override
  public List<double[][]> solve(List<double[][]> fields) {
    List<double[][]> solutions = zeros(fields.size());
    solve(fields, all, solutions);
    return solutions;
  }

  /** Writes the solutions within a span of time. */
  void solve(List<double[][]> fields, Span kept, List<double[][]> solutions) {
    double[] flat = arrangement.gather(fields);
    factor.solve(flat);
    arrangement.scatter(flat, kept, solutions);
    holdTied(solutions);
  }

  /** A tied parameter has a node, which nothing is coupled with, but does not move. */
  private void holdTied(List<double[][]> fields) {
    Block block = objective.point().block();
    if (objective.setting().stage().isTied() && block.problem().unknowns().hasLocal()) {
      IntStream.range(0, block.size())
          .filter(place -> !block.isState(place))
          .forEach(place -> fields.forEach(field -> field[place][0] = 0));
    }
  }

  private List<double[][]> zeros(int count) {
    return Stream.generate(() -> objective.point().block().zeros(objective.point().resolution()))
        .limit(count)
        .toList();
  }

  @Override
  public List<double[][]> draw(int count, Random random) {
    double[] flat = new double[arrangement.pattern().rows() * count];
    Arrays.setAll(flat, i -> random.nextGaussian());
    factor.solveUpper(flat);
    List<double[][]> draws = zeros(count);
    arrangement.scatter(flat, all, draws);
    return draws;
  }

  @Override
  public Covariance covariance() {
    SelectedInverse inverse = factor.invert();
    return (place, index, otherPlace, otherIndex) -> {
      int row = arrangement.node(place, index);
      int column = arrangement.node(otherPlace, otherIndex);
      return row < 0 || column < 0
          ? 0
          : inverse.at(
              row,
              index - arrangement.span(row).from(),
              column,
              otherIndex - arrangement.span(column).from());
    };
  }

  @Override
  public void close() {
    factor.close();
  }
}

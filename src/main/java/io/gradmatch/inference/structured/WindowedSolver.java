package io.gradmatch.inference.structured;

import io.gradmatch.gp.Grid;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.linalg.Digits;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * For many states over a long series, where no order of tiles is cheap: Schwarz's method in time.
 * It solves one set of short windows, and then for what is left a second set that bridges their
 * gaps.
 *
 * <pre>
 *   first    ========  ========  ========
 *   second        ========  ========
 * </pre>
 */
final class WindowedSolver implements Solver {
  /** A window must outlast the memory of an error, which is taken to be so many length scales. */
  private static final double LENGTH_SCALES = 10;

  private static final int NARROWEST = 64;

  /** A wider window's factor would not fit in the memory of a usual task. */
  private static final int WIDEST = 192;

  private final Patch patch;
  private final Objective objective;
  private final int n;
  private final int width;

  WindowedSolver(Patch patch, Objective objective) {
    this.patch = patch;
    this.objective = objective;
    n = objective.point().mesh().grid().size();
    width = width(patch, objective.point().mesh().grid());
  }

  private static int width(Patch patch, Grid grid) {
    double length =
        patch.block().design().priors().stream()
            .mapToDouble(Hyperparameters::length)
            .min()
            .orElseThrow();
    double step = grid.usualStep();
    return 8
        * (int) Math.round(Samples.clamp(LENGTH_SCALES * length / step, NARROWEST, WIDEST) / 8);
  }

  /** The fixed ends of a window hold its variances down, so these come from wider ones. */
  private static int forVariances(int width) {
    return width * 5 / 4;
  }

  /** Overlapping windows that cover the grid. Every other one belongs to the first set. */
  private static List<Span> windows(int n, int width) {
    int count = (int) Math.ceil((n - width) / (0.625 * width));
    return n <= width
        ? List.of(new Span(0, n))
        : IntStream.rangeClosed(0, count)
            .map(i -> (int) ((long) i * (n - width) / count))
            .mapToObj(from -> new Span(from, from + width))
            .toList();
  }

  /** Whether this takes less than half the arithmetic of an exact factor. */
  static boolean pays(Patch patch, Grid grid) {
    Problem problem = patch.block().problem();
    if (problem.isSmall()
        || problem.unknowns().hasLocal()
        || !problem.kernel().isBanded()
        || grid.size() < 2 * NARROWEST) {
      return false;
    }
    int width = width(patch, grid);
    return grid.size() >= 2 * width
        && 2
                * windows(grid.size(), width).size()
                * patch.arrangement(List.of(new Span(0, width))).pattern().flops()
            < patch.arrangement(DirectSolver.spans(patch, grid)).pattern().flops();
  }

  static long entries(Patch patch, Grid grid) {
    return patch
        .arrangement(List.of(new Span(0, forVariances(width(patch, grid)))))
        .pattern()
        .entries();
  }

  private List<double[][]> zeros(int count) {
    return Stream.generate(() -> patch.block().zeros(objective.point().resolution()))
        .limit(count)
        .toList();
  }

  @Override
  public List<double[][]> solve(List<double[][]> fields) {
    List<double[][]> first = solve(fields, 0);
    List<double[][]> left = first.stream().map(objective::times).toList();
    for (int column = 0; column < fields.size(); column++) {
      add(-1, fields.get(column), left.get(column));
    }
    List<double[][]> second = solve(left, 1);
    for (int column = 0; column < fields.size(); column++) {
      add(-1, second.get(column), first.get(column));
    }
    return first;
  }

  private static void add(double weight, double[][] field, double[][] sum) {
    IntStream.range(0, field.length)
        .forEach(place -> Vectors.addScaled(weight, field[place], sum[place]));
  }

  private List<double[][]> solve(List<double[][]> fields, int set) {
    List<Span> windows = windows(n, width);
    List<double[][]> solutions = zeros(fields.size());
    for (int i = set, end = 0; i < windows.size(); i += 2) {
      // Windows of one set are solved side by side, so they must keep apart.
      Span window = new Span(Math.max(windows.get(i).from(), end), windows.get(i).to());
      end = window.to() + width / 8;
      try (DirectSolver solver =
          new DirectSolver(patch, objective, List.of(window), Digits.SINGLE)) {
        solver.solve(fields, window, solutions);
      }
    }
    return solutions;
  }

  @Override
  public List<double[][]> draw(int count, Random random) {
    try (DirectSolver solver =
        new DirectSolver(
            patch, objective, List.of(new Span(n - forVariances(width), n)), Digits.DOUBLE)) {
      return solver.draw(count, random);
    }
  }

  /**
   * Each point takes the larger variance of its two windows: the one whose ends are further away.
   */
  @Override
  public Covariance covariance() {
    double[][] variances = zeros(1).get(0);
    for (Span window : windows(n, forVariances(width))) {
      try (DirectSolver solver =
          new DirectSolver(patch, objective, List.of(window), Digits.DOUBLE)) {
        Covariance inverse = solver.covariance();
        for (int place : patch.scope().priors()) {
          for (int i = window.from(); i < window.to(); i++) {
            variances[place][i] = Math.max(variances[place][i], inverse.at(place, i, place, i));
          }
        }
      }
    }
    return (place, index, otherPlace, otherIndex) ->
        place == otherPlace ? Math.sqrt(variances[place][index] * variances[place][otherIndex]) : 0;
  }

  @Override
  public void close() {}
}

package io.gradmatch.inference.linear;

import static java.util.Objects.requireNonNull;

import io.gradmatch.gp.Grid;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.inference.plan.SolverOptions.Sweeps;
import io.gradmatch.linalg.FloatPrecision;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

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
public final class SchwarzSolver implements LinearSolver {
  /** A window must outlast the memory of an error, which is taken to be so many length scales. */
  private static final double LENGTH_SCALES = 10;

  /** In points of the fine grid. A window of the coarse grid lasts as long. */
  private static final int MIN_WIDTH = 64;

  /** A wider window's factor would not fit in the memory of a usual task. */
  private static final int MAX_WIDTH = 192;

  /** Between two windows of one set, as a share of their width. */
  private static final double GAP = 0.25;

  private final Subproblem subproblem;
  private final Linearization linearization;
  private final int n;
  private final int width;
  private final boolean inverts;
  private double @Nullable [][] variances;

  /** If it inverts, the first solve does, so that each window is factored only once. */
  SchwarzSolver(Subproblem subproblem, Linearization linearization, boolean inverts) {
    this.inverts = inverts;
    this.subproblem = subproblem;
    this.linearization = linearization;
    n = linearization.point().mesh().grid().size();
    width = width(subproblem, linearization.point().mesh().grid());
  }

  private static int width(Subproblem subproblem, Grid grid) {

    Discretization discretization = subproblem.block().discretization();
    double onFineGrid =
        Samples.clamp(LENGTH_SCALES * discretization.correlationLength(), MIN_WIDTH, MAX_WIDTH);
    double points = onFineGrid * grid.size() / discretization.grid(Resolution.FINE).size();
    return Sweeps.ALIGNMENT * (int) Math.max(2, Math.round(points / Sweeps.ALIGNMENT));
  }

  /** The fixed ends of a window hold its variances down, so these come from wider ones. */
  private static int forVariances(int width) {
    return (int) ((1 + GAP) * width);
  }

  /** Overlapping windows that cover the grid. Every other one belongs to the first set. */
  private static List<Span> windows(int n, int width) {
    int count = (int) Math.ceil((n - width) / ((1 + GAP) / 2 * width));
    return n <= width
        ? List.of(new Span(0, n))
        : IntStream.rangeClosed(0, count)
            .map(i -> (int) ((long) i * (n - width) / count))
            .mapToObj(from -> new Span(from, from + width))
            .toList();
  }

  /** Whether this takes less than half the arithmetic of an exact factor. */
  public static boolean isCheaperThanCholesky(Subproblem subproblem, Grid grid) {
    Problem problem = subproblem.block().problem();
    if (!problem.solver().schwarzInTime
        || problem.unknowns().hasLocal()
        || !problem.kernel().isBanded()
        || grid.size() < 2 * MIN_WIDTH) {
      return false;
    }
    int width = width(subproblem, grid);
    return grid.size() >= 2 * width
        && 2
                * windows(grid.size(), width).size()
                * TileOrdering.of(subproblem, List.of(new Span(0, width))).pattern().flops()
            < LinearSolver.flops(subproblem, grid);
  }

  static long entries(Subproblem subproblem, Grid grid) {
    return TileOrdering.of(subproblem, List.of(new Span(0, forVariances(width(subproblem, grid)))))
        .pattern()
        .entries();
  }

  @Override
  public List<double[][]> solve(List<double[][]> fields) {
    return solve(fields, inverts && variances == null);
  }

  private List<double[][]> solve(List<double[][]> fields, boolean inverting) {
    double[][] found = inverting ? linearization.zeros() : null;
    variances = inverting ? found : variances;
    List<double[][]> first = solve(fields, 0, found);
    List<double[][]> left = new HessianOperator(linearization, subproblem.order()).apply(first);
    for (int column = 0; column < fields.size(); column++) {
      add(-1, fields.get(column), left.get(column));
    }
    List<double[][]> second = solve(left, 1, found);
    for (int column = 0; column < fields.size(); column++) {
      add(-1, second.get(column), first.get(column));
    }
    return first;
  }

  private static void add(double weight, double[][] field, double[][] sum) {
    IntStream.range(0, field.length)
        .forEach(index -> Vectors.addScaled(weight, field[index], sum[index]));
  }

  private List<double[][]> solve(List<double[][]> fields, int set, double @Nullable [][] found) {
    List<Span> windows = windows(n, found == null ? width : forVariances(width));
    List<double[][]> solutions = linearization.zeros(fields.size());
    for (int i = set, end = 0; i < windows.size(); i += 2) {
      // Windows of one set are solved side by side, so they must keep apart.
      Span window = new Span(Math.max(windows.get(i).from(), end), windows.get(i).to());
      end = window.to() + (int) (GAP / 2 * width);
      try (CholeskySolver solver =
          CholeskySolver.factor(
              subproblem, linearization, List.of(window), FloatPrecision.SINGLE)) {
        solver.solve(fields, window, solutions);
        if (found != null) {
          raise(found, solver.invert(), window);
        }
      }
    }
    return solutions;
  }

  @Override
  public List<double[][]> draw(int count, Random random) {
    try (CholeskySolver solver =
        CholeskySolver.factor(
            subproblem,
            linearization,
            List.of(new Span(n - forVariances(width), n)),
            FloatPrecision.DOUBLE)) {
      return solver.draw(count, random);
    }
  }

  /**
   * Each point takes the larger variance of its two windows: the one whose ends are further away.
   */
  private void raise(double[][] found, Covariance inverse, Span window) {
    for (int index : subproblem.terms().variables()) {
      for (int i = window.from(); i < window.to(); i++) {
        found[index][i] = Math.max(found[index][i], inverse.at(index, i, index, i));
      }
    }
  }

  @Override
  public Covariance invert() {
    if (variances == null) {
      solve(linearization.zeros(1), true);
    }
    double[][] found = requireNonNull(variances);
    return (index, point, otherIndex, otherPoint) ->
        index == otherIndex ? Math.sqrt(found[index][point] * found[index][otherPoint]) : 0;
  }

  @Override
  public void close() {}
}

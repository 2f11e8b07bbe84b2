package io.gradmatch.inference.linear;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.linalg.FloatPrecision;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Conjugate gradients, for lattices and networks, whose factors would fill in. A product with H
 * needs no tiles, and the preconditioner M is H within small clusters of variables.
 */
final class ConjugateGradientSolver implements LinearSolver {
  /**
   * When to stop.
   *
   * @param tolerance of the residual in the norm of M⁻¹, as a share of the first one
   */
  private record StoppingRule(double tolerance, int maxIterations) {}

  /** The next sweep starts from what this one reaches. */
  private static final StoppingRule STEP = new StoppingRule(0.03, 60);

  private static final StoppingRule ROUGH_DRAW = new StoppingRule(0.01, 60);

  /** The directions that the data leave most open are the last to show in the residual. */
  private static final StoppingRule DRAW = new StoppingRule(0.001, 200);

  private static final int DRAWS = 12;

  /** Variances from so few draws are averaged over this many grid points to each side. */
  private static final int SMOOTHING = 4;

  private final Linearization linearization;
  private final Block block;
  private final int[] free;
  private final CholeskySolver preconditioner;
  private final HessianOperator hessian;
  private @Nullable ConjugateGradientSolver ownedOnly;

  /** Factors the preconditioner. */
  static ConjugateGradientSolver of(
      Subproblem subproblem, Linearization linearization, FloatPrecision precision) {
    return new ConjugateGradientSolver(
        subproblem, linearization, CholeskySolver.factor(subproblem, linearization, precision));
  }

  ConjugateGradientSolver(
      Subproblem subproblem, Linearization linearization, CholeskySolver preconditioner) {
    this.linearization = linearization;
    block = subproblem.block();
    free = subproblem.free(linearization.context().stage());
    this.preconditioner = preconditioner;
    hessian = new HessianOperator(linearization);
  }

  /** One system's iteration. */
  private final class Recurrence {
    private final double[][] solution = linearization.zeros(1).get(0);
    private final double[][] residual = new double[block.size()][];
    private final double[][] direction = scratch();

    private final double[][] preconditioned = scratch();
    private final double[][] product = scratch();

    private double first = Double.NaN;
    private double last = Double.POSITIVE_INFINITY;

    Recurrence(double[][] right) {
      for (int index : linearization.terms().variables()) {
        residual[index] = right[index].clone();
      }
    }

    /** Finds the next direction, unless the search is over. */
    boolean turn(double tolerance) {
      double size = dot(residual, preconditioned);
      first = Double.isNaN(first) ? size : first;
      if (!(size > tolerance * tolerance * first)) {
        return false;
      }
      for (int index : free) {
        Vectors.sum(
            direction[index].length,
            preconditioned[index],
            size / last,
            direction[index],
            direction[index]);
      }
      last = size;
      return true;
    }

    void step() {
      double length = last / dot(direction, product);
      for (int index : free) {
        Vectors.addScaled(length, direction[index], solution[index]);
        Vectors.addScaled(-length, product[index], residual[index]);
      }
    }
  }

  /** A field with only the variables that the terms read, which in a restart are few. */
  private double[][] scratch() {
    double[][] field = new double[block.size()][];
    for (int index : hessian.variables()) {
      field[index] = new double[block.length(index, linearization.point().resolution())];
    }
    return field;
  }

  private double dot(double[][] a, double[][] b) {
    double sum = 0;
    for (int index : free) {
      sum += Vectors.dot(a[index], b[index]);
    }
    return sum;
  }

  @Override
  public List<double[][]> solve(List<double[][]> fields) {
    return solve(fields, STEP);
  }

  private List<double[][]> solve(List<double[][]> fields, StoppingRule rule) {
    List<Recurrence> searches = fields.stream().map(Recurrence::new).toList();
    List<Recurrence> active = new ArrayList<>(searches);
    for (int iteration = 0; iteration < rule.maxIterations() && !active.isEmpty(); iteration++) {
      preconditioner.solve(
          each(active, search -> search.residual),
          Span.ALL,
          each(active, search -> search.preconditioned));
      active.removeIf(search -> !search.turn(rule.tolerance()));
      hessian.apply(
          each(active, search -> search.direction), each(active, search -> search.product));
      active.forEach(Recurrence::step);
    }
    return each(searches, search -> search.solution);
  }

  private static List<double[][]> each(
      List<Recurrence> searches, Function<Recurrence, double[][]> field) {
    return searches.stream().map(field).toList();
  }

  /**
   * What the spread of the states comes from. Without a halo, the equations of other blocks would
   * hold them as tightly as if all else were known exactly, so those are left out.
   */
  private ConjugateGradientSolver forVariances() {
    if (!block.problem().layout().isCutWithoutHalo()) {
      return this;
    }
    if (ownedOnly == null) {
      Subproblem subproblem = Subproblem.ownedOnly(block);
      Linearization own =
          Linearization.linearize(
              subproblem.terms(), linearization.point(), linearization.context());
      ownedOnly = of(subproblem, own, block.problem().solver().precision);
    }
    return ownedOnly;
  }

  /** GᵀW^½ z has the covariance H, so its solution has H⁻¹. */
  @Override
  public List<double[][]> draw(int count, Random random) {
    ConjugateGradientSolver solver = forVariances();
    return solver.solve(solver.linearization.drawPerturbations(count, random), DRAW);
  }

  @Override
  public Covariance invert() {
    return forVariances().invert(DRAW);
  }

  @Override
  public Covariance invertRoughly() {
    return invert(ROUGH_DRAW);
  }

  /**
   * A variance is that given all other clusters, which M⁻¹ holds exactly, plus the variance of the
   * conditional mean s - M⁻¹H s, which is estimated from draws s.
   */
  private Covariance invert(StoppingRule rule) {
    SplittableRandom random = new SplittableRandom(block.problem().options().seed() + block.id());
    List<double[][]> draws = solve(linearization.drawPerturbations(DRAWS, random), rule);
    List<double[][]> products = linearization.zeros(DRAWS);
    hessian.apply(draws, products);
    List<double[][]> own = preconditioner.solve(products);
    double[][] between = block.zeros(linearization.point().resolution());
    for (int draw = 0; draw < DRAWS; draw++) {
      for (int index : free) {
        double[] mean = draws.get(draw)[index];
        Vectors.addScaled(-1, own.get(draw)[index], mean);
        Vectors.addProduct(mean, mean, between[index]);
      }
    }
    Covariance within = preconditioner.invert();
    return (index, point, otherIndex, otherPoint) -> {
      double conditional = within.at(index, point, otherIndex, otherPoint);
      if (index != otherIndex || conditional == 0) {
        return conditional;
      }
      int from = Math.max(0, point - SMOOTHING);
      int to = Math.min(between[index].length, point + SMOOTHING + 1);
      double ratio =
          IntStream.range(from, to)
              .mapToDouble(i -> between[index][i] / within.at(index, i, index, i))
              .average()
              .orElseThrow();
      return conditional * (1 + ratio / DRAWS);
    };
  }

  @Override
  public void close() {
    preconditioner.close();
    if (ownedOnly != null) {
      ownedOnly.close();
    }
  }
}

package io.gradmatch.inference.linear;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.linalg.FloatPrecision;
import io.gradmatch.linalg.Vectors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.Predicate;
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
    hessian = new HessianOperator(linearization, subproblem.order());
  }

  @Override
  public List<double[][]> solve(List<double[][]> fields) {
    return solve(fields, STEP);
  }

  private List<double[][]> solve(List<double[][]> fields, StoppingRule rule) {
    return new Iteration(fields).run(rule);
  }

  /** The systems go side by side. One that is solved gives its column to the last of the others. */
  private final class Iteration {
    private final MultiVector solution;
    private final MultiVector residual;
    private final MultiVector direction;
    private final MultiVector preconditioned;
    private final MultiVector product;
    private final List<double[][]> solutions;

    /** By column. */
    private final List<Search> active = new ArrayList<>();

    /** One system, with the first and the latest square of its residual in the norm of M⁻¹. */
    private static final class Search {
      private final double[][] solution;
      private final double norm;
      private double first = Double.NaN;
      private double latest = Double.POSITIVE_INFINITY;

      Search(double[][] solution, double norm) {
        this.solution = solution;
        this.norm = norm;
      }
    }

    Iteration(List<double[][]> fields) {
      solution = hessian.zeros(fields.size());
      residual = hessian.zeros(fields.size());
      direction = hessian.zeros(fields.size());
      preconditioned = hessian.zeros(fields.size());
      product = hessian.zeros(fields.size());
      solutions = linearization.zeros(fields.size());
      for (int column = 0; column < fields.size(); column++) {
        active.add(new Search(solutions.get(column), residual.put(column, fields.get(column), 1)));
      }
    }

    List<double[][]> run(StoppingRule rule) {
      for (int iteration = 0; iteration < rule.maxIterations(); iteration++) {
        turn();
        retire(
            search ->
                search.norm == 0
                    || !(search.latest > rule.tolerance() * rule.tolerance() * search.first));
        if (active.isEmpty()) {
          break;
        }
        step();
      }
      retire(search -> true);
      return solutions;
    }

    private void turn() {
      preconditioner.solve(active.size(), residual, preconditioned);
      double[] sizes = residual.dots(active.size(), preconditioned);
      double[] weights = new double[sizes.length];
      for (int column = 0; column < sizes.length; column++) {
        Search search = active.get(column);
        weights[column] = sizes[column] / search.latest;
        search.first = Double.isNaN(search.first) ? sizes[column] : search.first;
        search.latest = sizes[column];
      }
      direction.setSum(preconditioned, weights, direction);
    }

    private void step() {
      hessian.apply(active.size(), direction, product);
      double[] lengths = direction.dots(active.size(), product);
      Arrays.setAll(lengths, column -> active.get(column).latest / lengths[column]);
      solution.setSum(solution, lengths, direction);
      residual.setSum(residual, Vectors.scaled(-1, lengths), product);
    }

    private void retire(Predicate<Search> isDone) {
      for (int column = active.size() - 1; column >= 0; column--) {
        Search search = active.get(column);
        if (isDone.test(search)) {
          solution.take(column, search.norm, search.solution, -1);
          int last = active.size() - 1;
          for (MultiVector vector : List.of(solution, residual, direction)) {
            vector.copy(last, column);
          }
          active.set(column, active.get(last));
          active.remove(last);
        }
      }
    }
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
    return forVariances().invert(DRAW, linearization.zeros(), linearization.zeros());
  }

  /** One more column among the draws costs far less than a solve of its own. */
  @Override
  public Covariance invertAndRefine(double[][] field, double[][] solution) {
    return forVariances() == this ? invert(DRAW, field, solution) : invert();
  }

  @Override
  public Covariance invertRoughly() {
    return invert(STEP, linearization.zeros(), linearization.zeros());
  }

  /**
   * A variance is that given all other clusters, which M⁻¹ holds exactly, plus the variance of the
   * conditional mean s - M⁻¹H s, which is estimated from draws s.
   */
  private Covariance invert(StoppingRule rule, double[][] field, double[][] solution) {
    SplittableRandom random = new SplittableRandom(block.problem().options().seed() + block.id());
    List<double[][]> perturbations =
        new ArrayList<>(linearization.drawPerturbations(DRAWS, random));
    perturbations.add(field);
    List<double[][]> draws = solve(perturbations, rule);
    MultiVector own = hessian.zeros(DRAWS);
    double[] norms = new double[DRAWS];
    Arrays.setAll(norms, draw -> own.put(draw, perturbations.get(draw), 1));
    preconditioner.solve(DRAWS, own, own);
    double[][] conditional = block.zeros(linearization.point().resolution());
    double[][] between = block.zeros(linearization.point().resolution());
    for (int draw = 0; draw < DRAWS; draw++) {
      own.take(draw, norms[draw], conditional, -1);
      for (int index : free) {
        double[] mean = draws.get(draw)[index];
        Vectors.addScaled(-1, conditional[index], mean);
        Vectors.addProduct(mean, mean, between[index]);
      }
    }
    System.arraycopy(draws.get(DRAWS), 0, solution, 0, solution.length);
    return widened(preconditioner.invert(), between);
  }

  private static Covariance widened(Covariance within, double[][] between) {
    return (index, point, otherIndex, otherPoint) -> {
      double given = within.at(index, point, otherIndex, otherPoint);
      if (index != otherIndex || given == 0) {
        return given;
      }
      int from = Math.max(0, point - SMOOTHING);
      int to = Math.min(between[index].length, point + SMOOTHING + 1);
      double ratios = 0;
      for (int i = from; i < to; i++) {
        ratios += between[index][i] / within.at(index, i, index, i);
      }
      return given * (1 + ratios / (to - from) / DRAWS);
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

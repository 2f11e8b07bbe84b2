package io.gradmatch.inference.structured;

import io.gradmatch.gp.Factor;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Point;
import io.gradmatch.linalg.Digits;
import io.gradmatch.linalg.TileCholesky;
import io.gradmatch.linalg.Vectors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Conjugate gradients, for lattices and networks, whose factors would fill in. A product with H
 * needs no tiles, and the preconditioner M is H within small clusters of variables.
 */
final class IterativeSolver implements Solver {
  /**
   * When to stop.
   *
   * @param tolerance of the residual in the norm of M⁻¹, as a share of the first one
   */
  private record Effort(double tolerance, int mostIterations) {}

  /** The next sweep starts from what this one reaches. */
  private static final Effort STEP = new Effort(0.03, 60);

  private static final Effort ROUGH_DRAW = new Effort(0.01, 60);

  /** The directions that the data leave most open are the last to show in the residual. */
  private static final Effort DRAW = new Effort(0.001, 200);

  private static final int DRAWS = 12;

  /** Variances from so few draws are averaged over this many grid points to each side. */
  private static final int SMOOTHING = 4;

  private final Objective objective;
  private final Block block;
  private final int[] free;
  private final DirectSolver preconditioner;
  private @Nullable IterativeSolver alone;

  IterativeSolver(Patch patch, Objective objective, Digits digits) {
    this.objective = objective;
    block = patch.block();
    free = patch.free(objective.setting().stage());
    preconditioner = new DirectSolver(patch, objective, digits);
  }

  /** One system's iteration. */
  private final class Search {
    private final double[][] solution = block.zeros(objective.point().resolution());
    private final double[][] direction = block.zeros(objective.point().resolution());
    private final double[][] residual;
    private double first = Double.NaN;
    private double last = Double.POSITIVE_INFINITY;

    Search(double[][] right) {
      residual = Arrays.stream(right).map(double[]::clone).toArray(double[][]::new);
    }

    /** Takes a step, unless the search is over. */
    boolean advance(double[][] preconditioned, double tolerance) {
      double size = dot(residual, preconditioned);
      first = Double.isNaN(first) ? size : first;
      if (!(size > tolerance * tolerance * first)) {
        return false;
      }
      for (int place : free) {
        Vectors.addScaled(size / last, direction[place], preconditioned[place]);
        direction[place] = preconditioned[place];
      }
      last = size;
      double[][] product = objective.times(direction);
      double length = size / dot(direction, product);
      for (int place : free) {
        Vectors.addScaled(length, direction[place], solution[place]);
        Vectors.addScaled(-length, product[place], residual[place]);
      }
      return true;
    }
  }

  private double dot(double[][] a, double[][] b) {
    double sum = 0;
    for (int place : free) {
      sum += Vectors.dot(a[place], b[place]);
    }
    return sum;
  }

  @Override
  public List<double[][]> solve(List<double[][]> fields) {
    return solve(fields, STEP);
  }

  private List<double[][]> solve(List<double[][]> fields, Effort effort) {
    List<Search> searches = fields.stream().map(Search::new).toList();
    List<Search> going = searches;
    for (int iteration = 0; iteration < effort.mostIterations() && !going.isEmpty(); iteration++) {
      Iterator<double[][]> preconditioned =
          preconditioner.solve(going.stream().map(search -> search.residual).toList()).iterator();
      List<Search> next = new ArrayList<>();
      for (Search search : going) {
        if (search.advance(preconditioned.next(), effort.tolerance())) {
          next.add(search);
        }
      }
      going = next;
    }
    return searches.stream().map(search -> search.solution).toList();
  }

  /**
   * What the spread of the states comes from. Without a halo, the equations of other blocks would
   * hold them as tightly as if all else were known exactly, so those are left out.
   */
  private IterativeSolver forSpread() {
    if (!block.problem().layout().isCutWithoutHalo()) {
      return this;
    }
    if (alone == null) {
      Patch patch = Patch.alone(block);
      Objective own =
          new Objective(
              patch.scope(), objective.point(), objective.setting(), Point.Depth.DERIVATIVES);
      alone = new IterativeSolver(patch, own, Digits.DOUBLE);
    }
    return alone;
  }

  /** GᵀW^½ z has the covariance H, so its solution has H⁻¹. */
  @Override
  public List<double[][]> draw(int count, Random random) {
    IterativeSolver solver = forSpread();
    return solver.solve(solver.perturbations(count, random), DRAW);
  }

  private List<double[][]> perturbations(int count, Random random) {
    Scope scope = objective.scope();
    IdentityHashMap<Factor, TileCholesky> mismatches = new IdentityHashMap<>();
    List<double[][]> fields = new ArrayList<>();
    for (int draw = 0; draw < count; draw++) {
      double[][] vector = new double[scope.size()][];
      for (int term = 0; term < vector.length; term++) {
        double[] normals =
            DoubleStream.generate(random::nextGaussian)
                .limit(objective.residuals()[term].length)
                .toArray();
        int place = scope.head(term);
        if (term < scope.firstMeasurement()) {
          Factor.Weights weights = objective.weights(place);
          mismatches
              .computeIfAbsent(
                  weights.factor(),
                  factor -> factor.slopeCovariance().factor(point -> weights.gamma()).orElseThrow())
              .solveUpper(normals);
          vector[term] = normals;
        } else if (term >= scope.firstPrior() && block.isState(place)) {
          vector[term] =
              Vectors.scaled(
                  Math.sqrt(objective.weights(place).beta() * block.prior(place).firmness()),
                  objective.weights(place).factor().precisionRoot().apply(normals));
        } else {
          vector[term] = Vectors.scaled(Math.sqrt(objective.scalar(term)), normals);
        }
      }
      fields.add(objective.pull(vector));
    }
    mismatches.values().forEach(TileCholesky::close);
    return fields;
  }

  @Override
  public Covariance covariance() {
    return forSpread().covariance(DRAW);
  }

  @Override
  public Covariance roughCovariance() {
    return covariance(ROUGH_DRAW);
  }

  /**
   * A variance is that given all other clusters, which M⁻¹ holds exactly, plus the variance of the
   * conditional mean s - M⁻¹H s, which is estimated from draws s.
   */
  private Covariance covariance(Effort effort) {
    Random random = new Random(block.problem().choices().seed() + block.id());
    List<double[][]> draws = solve(perturbations(DRAWS, random), effort);
    List<double[][]> own = preconditioner.solve(draws.stream().map(objective::times).toList());
    double[][] between = block.zeros(objective.point().resolution());
    for (int draw = 0; draw < DRAWS; draw++) {
      for (int place : free) {
        double[] mean = draws.get(draw)[place];
        Vectors.addScaled(-1, own.get(draw)[place], mean);
        Vectors.addProduct(mean, mean, between[place]);
      }
    }
    Covariance within = preconditioner.covariance();
    return (place, index, otherPlace, otherIndex) -> {
      double conditional = within.at(place, index, otherPlace, otherIndex);
      if (place != otherPlace || conditional == 0) {
        return conditional;
      }
      int from = Math.max(0, index - SMOOTHING);
      int to = Math.min(between[place].length, index + SMOOTHING + 1);
      double ratio =
          IntStream.range(from, to)
              .mapToDouble(i -> between[place][i] / within.at(place, i, place, i))
              .average()
              .orElseThrow();
      return conditional * (1 + ratio / DRAWS);
    };
  }

  @Override
  public void close() {
    preconditioner.close();
    if (alone != null) {
      alone.close();
    }
  }
}

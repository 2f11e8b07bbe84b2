package io.gradmatch.inference.linear;

import static java.util.Objects.requireNonNull;

import io.gradmatch.gp.GpOperators;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.LinearizedExpression;
import io.gradmatch.inference.objective.HessianBuilder;
import io.gradmatch.inference.objective.LinearTerm;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.ParameterPenalty;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.TileCholesky;
import io.gradmatch.linalg.TilePattern;
import io.gradmatch.linalg.TileSum;
import io.gradmatch.model.Parameter;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The Gauss-Newton Hessian of a subproblem, tile by tile. Equation k has the Jacobian diag(g_kj) -
 * [j = k] D by state j, so the tile of states i and j is elementwise work:
 *
 * <pre>
 *   Σ_k Λ ∘ (g_ki g_kjᵀ)  -  diag(g_ji) ΛD  -  DᵀΛ diag(g_ij)  +  [i = j] (DᵀΛD + βC⁻¹)
 * </pre>
 */
final class Hessian implements TileCholesky.Matrix, HessianBuilder {
  /** Keeps the pivot of a parameter that nothing informs above zero, as a share of 1 / value². */
  private static final double MIN_PRECISION = 1e-8;

  private record Equation(LinearizedExpression rightHandSide, GpOperators.Weights weights) {
    int owner() {
      return rightHandSide.binding().owner();
    }

    /** The derivative by a state at each grid point, or null if the equation does not read it. */
    double @Nullable [] byState(int index) {
      int[] states = rightHandSide.binding().states();
      for (int i = 0; i < states.length; i++) {
        if (states[i] == index) {
          return rightHandSide.byState()[i];
        }
      }
      return null;
    }
  }

  private final TileOrdering ordering;
  private final Block block;
  private final boolean movesLocalParameters;
  private final SparseEntries entries;

  /** By state: the equations that read it, and the weights of its own equation and of its prior. */
  private final List<List<Equation>> readers = new ArrayList<>();

  private final GpOperators.@Nullable Weights[] equationWeights;
  private final GpOperators.@Nullable Weights[] priorWeights;

  private final TileSum sum;

  Hessian(Block block, TileOrdering ordering, boolean movesLocalParameters) {
    this.block = block;
    this.ordering = ordering;
    this.movesLocalParameters = movesLocalParameters;
    entries = new SparseEntries(ordering);
    IntStream.range(0, block.size()).forEach(index -> readers.add(new ArrayList<>()));
    equationWeights = new GpOperators.Weights[block.size()];
    priorWeights = new GpOperators.Weights[block.size()];
    TilePattern pattern = ordering.pattern();
    sum = new TileSum(IntStream.range(0, pattern.nodes()).map(pattern::size).max().orElse(0));
  }

  /**
   * Collects every term's part. The tiles themselves are filled as the factorisation needs them.
   */
  static Hessian assemble(Linearization linearization, TileOrdering ordering) {
    Block block = linearization.point().block();
    boolean hasLocal = block.problem().unknowns().hasLocal();
    Hessian hessian =
        new Hessian(block, ordering, hasLocal && !linearization.context().stage().isTied());
    for (LinearTerm term : linearization.linear()) {
      term.addTo(hessian);
    }
    if (hasLocal) {
      hessian.regularizeLocalParameters(linearization);
    }
    return hessian;
  }

  /**
   * Affine scaling: a parameter that is pushed towards a bound stiffens, and so cannot reach it.
   */
  private void regularizeLocalParameters(Linearization linearization) {
    double[][] gradient = linearization.gradient();
    for (int index : linearization.terms().variables()) {
      if (!block.isState(index)) {
        double value = linearization.point().values()[index][0];
        Parameter declared = block.declaration(index);
        double room = gradient[index][0] > 0 ? value - declared.lower() : declared.upper() - value;
        double size = unit(block, index);
        double stiffness =
            Math.abs(gradient[index][0]) / room + MIN_PRECISION / (size * size + value * value);
        entries.add(index, 0, index, 0, movesLocalParameters ? stiffness : 1);
      }
    }
  }

  @Override
  public void addEquation(LinearizedExpression rightHandSide, GpOperators.Weights weights) {
    Equation equation = new Equation(rightHandSide, weights);
    equationWeights[equation.owner()] = weights;
    for (int state : rightHandSide.binding().states()) {
      readers.get(state).add(equation);
    }
  }

  @Override
  public void addGpPrior(int state, GpOperators.Weights weights) {
    priorWeights[state] = weights;
  }

  @Override
  public void add(int rowIndex, int rowPoint, int columnIndex, int columnPoint, double value) {
    entries.add(rowIndex, rowPoint, columnIndex, columnPoint, value);
  }

  @Override
  public Span times() {
    return ordering.times();
  }

  @Override
  public boolean movesLocalParameters() {
    return movesLocalParameters;
  }

  @Override
  public double unit(int node) {
    return unit(block, ordering.index(node));
  }

  /** About the size of a variable. */
  static double unit(Block block, int index) {
    return block.isState(index)
        ? Math.sqrt(block.prior(index).variance())
        : ParameterPenalty.ofLocal(block, index, 0).size();
  }

  @Override
  public void fill(int row, int column, TileCholesky.Tile tile) {
    int i = ordering.index(row);
    int j = ordering.index(column);
    Span rows = ordering.span(row);
    Span columns = ordering.span(column);
    sum.begin(rows, columns);
    if (block.isState(i)
        && block.isState(j)
        && rows.from() <= columns.to()
        && columns.from() <= rows.to()) {
      if (i == j) {
        addConstantPart(equationWeights[i], priorWeights[i]);
      }
      for (Equation equation : readers.get(j)) {
        addEquation(equation, i, j);
      }
    }
    sum.writeTo(tile);
    entries.addTo(row, column, tile);
  }

  /** DᵀΛD + βC⁻¹. Their sum is stored, since a state nearly always has both. */
  private void addConstantPart(
      GpOperators.@Nullable Weights equation, GpOperators.@Nullable Weights prior) {
    if (equation != null) {
      sum.add(equation.constantHessian());
      if (prior == null) {
        sum.subtract(equation.prior());
      }
    } else if (prior != null) {
      sum.add(prior.prior());
    }
  }

  private void addEquation(Equation equation, int i, int j) {
    double[] byRow = equation.byState(i);
    if (byRow != null) {
      double[] byColumn = requireNonNull(equation.byState(j));
      sum.addScaled(byRow, equation.weights().lambda(), byColumn);
      if (equation.owner() == j) {
        sum.subtractWithScaledRows(byRow, equation.weights().lambdaD());
      }
      if (equation.owner() == i) {
        sum.subtractWithScaledColumns(equation.weights().lambdaDTransposed(), byColumn);
      }
    }
  }
}

package io.gradmatch.inference.linear;

import io.gradmatch.gp.GpOperators;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.LinearizedExpression;
import io.gradmatch.inference.objective.BandProducts;
import io.gradmatch.inference.objective.HessianBuilder;
import io.gradmatch.inference.objective.LinearTerm;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.linalg.FloatBand;
import io.gradmatch.linalg.Floats;
import io.gradmatch.linalg.Span;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.IntList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Products of the Hessian with a {@link MultiVector}, without tiles and without allocation. A few
 * equations at a time go through all columns, so their derivatives are fetched from memory once:
 *
 * <pre>
 *   w = Λ (Σ_j g_j ∘ z_j - D z)        out_j += g_j ∘ w        out += βC⁻¹ z - Dᵀ w
 * </pre>
 *
 * Single precision is enough, since an error in w lies where H is large.
 */
final class HessianOperator implements HessianBuilder {
  /** An equation's derivatives by the states that move, over the largest entry of D. */
  private record Equation(int owner, int[] states, float[][] byState) {}

  /** The terms that share their matrices over time. */
  private record Family(GpOperators.Weights weights, List<Equation> equations, IntList priors) {}

  private final Linearization linearization;
  private final Block block;
  private final int[] variables;
  private final BitSet moves = new BitSet();
  private final int points;
  private final Map<GpOperators.Weights, Family> families = new LinkedHashMap<>();
  private final float[][] diagonal;
  private final IntList places = new IntList();
  private final DoubleList values = new DoubleList();
  private float[] zeros = {};
  private float[] path = {};
  private float[] repeated = {};
  private float[] states = {};
  private float[] defects = {};
  private float[] weighted = {};

  /** Among some variables, with all others fixed. */
  HessianOperator(Linearization linearization, int[] variables) {
    this.linearization = linearization;
    this.variables = variables;
    block = linearization.point().block();
    points = linearization.point().mesh().grid().size();
    diagonal = new float[block.size()][];
    for (int index : variables) {
      moves.set(index);
      diagonal[index] = new float[points];
    }
    for (LinearTerm term : linearization.linear()) {
      term.addTo(this);
    }
  }

  private Family family(GpOperators.Weights weights) {
    return families.computeIfAbsent(
        weights, first -> new Family(weights, new ArrayList<>(), new IntList()));
  }

  @Override
  public void addEquation(LinearizedExpression rightHandSide, GpOperators.Weights weights) {
    int[] read = rightHandSide.binding().states();
    double unit =
        Hessian.unit(block, read[0])
            * weights.operators().derivative().inSinglePrecision().largest();
    IntList moving = new IntList();
    List<float[]> byState = new ArrayList<>();
    for (int i = 0; i < read.length; i++) {
      if (moves.get(read[i])) {
        float[] rounded = new float[points];
        Floats.round(
            rightHandSide.byState()[i], 0, points, Hessian.unit(block, read[i]) / unit, rounded, 0);
        moving.add(read[i]);
        byState.add(rounded);
      }
    }
    family(weights)
        .equations()
        .add(new Equation(read[0], moving.toArray(), byState.toArray(new float[0][])));
  }

  @Override
  public void addGpPrior(int state, GpOperators.Weights weights) {
    if (moves.get(state)) {
      family(weights).priors().add(state);
    }
  }

  @Override
  public void add(int rowIndex, int rowPoint, int columnIndex, int columnPoint, double value) {
    double scaled = value * Hessian.unit(block, rowIndex) * Hessian.unit(block, columnIndex);
    if (!moves.get(rowIndex) || !moves.get(columnIndex)) {
      return;
    }
    if (rowIndex == columnIndex && rowPoint == columnPoint) {
      diagonal[rowIndex][rowPoint] += (float) scaled;
    } else {
      places.add(rowIndex);
      places.add(rowPoint);
      places.add(columnIndex);
      places.add(columnPoint);
      values.add(scaled);
    }
  }

  @Override
  public Span times() {
    return linearization.terms().times();
  }

  @Override
  public boolean movesLocalParameters() {
    return true;
  }

  /** Zeros in the shape that {@link #apply} takes. */
  MultiVector zeros(int columns) {
    return new MultiVector(linearization, variables, columns);
  }

  /** H times each field. */
  List<double[][]> apply(List<double[][]> fields) {
    MultiVector in = zeros(fields.size());
    MultiVector out = zeros(fields.size());
    double[] norms = new double[fields.size()];
    Arrays.setAll(norms, column -> in.put(column, fields.get(column), -1));
    apply(norms.length, in, out);
    List<double[][]> products = linearization.zeros(norms.length);
    for (int column = 0; column < norms.length; column++) {
      out.take(column, norms[column], products.get(column), 1);
    }
    return products;
  }

  /** Overwrites the first columns of {@code out}. */
  void apply(int columns, MultiVector in, MultiVector out) {
    int length = columns * points;
    int most = Math.max(1, 2 * BandProducts.BATCH / columns);
    if (path.length < length || states.length < most * length + points) {
      zeros = new float[length];
      path = new float[length];
      repeated = new float[length];
      states = new float[(2 * BandProducts.BATCH + 1) * points + length];
      defects = new float[states.length];
      weighted = new float[states.length];
    }
    setToEntries(length, in, out);
    for (Family family : families.values()) {
      List<Equation> equations = family.equations();
      for (int first = 0; first < equations.size(); first += most) {
        List<Equation> run = equations.subList(first, Math.min(first + most, equations.size()));
        addEquations(family.weights(), run, length, in, out);
      }
      int[] priors = family.priors().toArray();
      for (int first = 0; first < priors.length; first += most) {
        int[] run = Arrays.copyOfRange(priors, first, Math.min(first + most, priors.length));
        addPriors(family.weights(), run, length, in, out);
      }
    }
  }

  private void setToEntries(int length, MultiVector in, MultiVector out) {
    for (int index : variables) {
      Floats.repeat(diagonal[index], length, repeated);
      Floats.addProduct(length, zeros, repeated, in.of(index), out.of(index));
    }
    for (int entry = 0, at = 0; entry < values.size(); entry++, at += 4) {
      float[] product = out.of(places.get(at));
      float[] field = in.of(places.get(at + 2));
      for (int shift = 0; shift < length; shift += points) {
        product[shift + places.get(at + 1)] +=
            (float) (values.get(entry) * field[shift + places.get(at + 3)]);
      }
    }
  }

  private void addEquations(
      GpOperators.Weights weights,
      List<Equation> run,
      int length,
      MultiVector in,
      MultiVector out) {
    int at = 0;
    for (Equation equation : run) {
      float[] sum = zeros;
      for (int i = 0; i < equation.states.length; i++, sum = path) {
        Floats.repeat(equation.byState[i], length, repeated);
        Floats.addProduct(length, sum, repeated, in.of(equation.states[i]), path);
      }
      System.arraycopy(sum, 0, defects, at, length);
      System.arraycopy(
          moves.get(equation.owner) ? in.of(equation.owner) : zeros, 0, states, at, length);
      at += length;
    }
    FloatBand derivative = weights.operators().derivative().inSinglePrecision();
    FloatBand lambda = weights.lambda().inSinglePrecision();
    double unit = Hessian.unit(block, run.get(0).owner) * derivative.largest();
    int count = at / points;
    derivative.apply(count, -1, states, times(), 1, defects);
    lambda.apply(count, lambda.largest() * unit * unit, defects, times(), 0, weighted);
    weights
        .operators()
        .derivativeTransposed()
        .inSinglePrecision()
        .apply(count, -1, weighted, times(), 0, states);
    at = 0;
    for (Equation equation : run) {
      if (moves.get(equation.owner)) {
        addRun(states, at, length, out.of(equation.owner));
      }
      System.arraycopy(weighted, at, path, 0, length);
      for (int i = 0; i < equation.states.length; i++) {
        float[] product = out.of(equation.states[i]);
        Floats.repeat(equation.byState[i], length, repeated);
        Floats.addProduct(length, product, repeated, path, product);
      }
      at += length;
    }
  }

  private void addPriors(
      GpOperators.Weights weights, int[] run, int length, MultiVector in, MultiVector out) {
    for (int i = 0; i < run.length; i++) {
      System.arraycopy(in.of(run[i]), 0, states, i * length, length);
    }
    FloatBand prior = weights.prior().inSinglePrecision();
    double scale = prior.largest() * Math.pow(Hessian.unit(block, run[0]), 2);
    prior.apply(run.length * length / points, scale, states, times(), 0, defects);
    for (int i = 0; i < run.length; i++) {
      addRun(defects, i * length, length, out.of(run[i]));
    }
  }

  /** The copy gives both arrays one index, without which the JIT would not vectorise the sum. */
  private void addRun(float[] runs, int from, int length, float[] sum) {
    System.arraycopy(runs, from, path, 0, length);
    Floats.sum(length, sum, path, sum);
  }
}

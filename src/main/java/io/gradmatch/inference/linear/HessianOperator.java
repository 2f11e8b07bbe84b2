package io.gradmatch.inference.linear;

import io.gradmatch.gp.GpOperators;
import io.gradmatch.inference.block.LinearizedExpression;
import io.gradmatch.inference.objective.BandProducts;
import io.gradmatch.inference.objective.CostTerm;
import io.gradmatch.inference.objective.HessianBuilder;
import io.gradmatch.inference.objective.LinearTerm;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.IntList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Products of the Hessian with several fields, without tiles and without allocation. A few
 * equations at a time go through all fields, so their derivatives are fetched from memory once:
 *
 * <pre>
 *   w = Λ (Σ_j g_j ∘ z_j - D z)        out_j += g_j ∘ w        out += βC⁻¹ z - Dᵀ w
 * </pre>
 */
final class HessianOperator implements HessianBuilder {
  /** The terms that share their matrices over time. */
  private record Family(List<LinearizedExpression> equations, IntList priors) {}

  private final Span times;
  private final int points;
  private final Map<GpOperators.Weights, Family> families = new LinkedHashMap<>();
  private final IntList places = new IntList();
  private final DoubleList values = new DoubleList();
  private final int[] variables;
  private final double[] path;
  private double[] states = {};
  private double[] defects = {};
  private double[] weighted = {};

  HessianOperator(Linearization linearization) {
    times = linearization.terms().times();
    points = linearization.point().mesh().grid().size();
    path = new double[points];
    variables =
        linearization.terms().list().stream()
            .flatMapToInt(CostTerm::variables)
            .distinct()
            .toArray();
    for (LinearTerm term : linearization.linear()) {
      term.addTo(this);
    }
  }

  private Family family(GpOperators.Weights weights) {
    return families.computeIfAbsent(weights, first -> new Family(new ArrayList<>(), new IntList()));
  }

  @Override
  public void addEquation(LinearizedExpression rightHandSide, GpOperators.Weights weights) {
    family(weights).equations().add(rightHandSide);
  }

  @Override
  public void addGpPrior(int state, GpOperators.Weights weights) {
    family(weights).priors().add(state);
  }

  @Override
  public void add(int rowIndex, int rowPoint, int columnIndex, int columnPoint, double value) {
    places.add(rowIndex);
    places.add(rowPoint);
    places.add(columnIndex);
    places.add(columnPoint);
    values.add(value);
  }

  @Override
  public Span times() {
    return times;
  }

  @Override
  public boolean movesLocalParameters() {
    return true;
  }

  /** Those that the terms read. No other is touched in a field. */
  int[] variables() {
    return variables;
  }

  /** Overwrites the products. */
  void apply(List<double[][]> fields, List<double[][]> products) {
    if (fields.isEmpty()) {
      return;
    }
    int most = Math.max(1, BandProducts.BATCH / (points * fields.size()));
    int room = (most * fields.size() + 1) * points;
    if (states.length < room) {
      states = new double[room];
      defects = new double[room];
      weighted = new double[room];
    }
    for (int column = 0; column < fields.size(); column++) {
      setToEntries(fields.get(column), products.get(column));
    }
    double[][][] in = fields.toArray(new double[0][][]);
    double[][][] out = products.toArray(new double[0][][]);
    families.forEach(
        (weights, family) -> {
          List<LinearizedExpression> equations = family.equations();
          for (int first = 0; first < equations.size(); first += most) {
            addEquations(
                weights,
                equations.subList(first, Math.min(first + most, equations.size())),
                in,
                out);
          }
          int[] priors = family.priors().toArray();
          for (int first = 0; first < priors.length; first += most) {
            addPriors(
                weights,
                Arrays.copyOfRange(priors, first, Math.min(first + most, priors.length)),
                in,
                out);
          }
        });
  }

  private void setToEntries(double[][] field, double[][] product) {
    for (int index : variables) {
      Vectors.fill(product[index].length, 0, product[index]);
    }
    for (int entry = 0, at = 0; entry < values.size(); entry++, at += 4) {
      product[places.get(at)][places.get(at + 1)] +=
          values.get(entry) * field[places.get(at + 2)][places.get(at + 3)];
    }
  }

  private void addEquations(
      GpOperators.Weights weights,
      List<LinearizedExpression> equations,
      double[][][] in,
      double[][][] out) {
    int at = 0;
    for (LinearizedExpression equation : equations) {
      int[] read = equation.binding().states();
      for (double[][] field : in) {
        Vectors.fill(points, 0, path);
        for (int i = 0; i < read.length; i++) {
          Vectors.addProduct(equation.byState()[i], field[read[i]], path);
        }
        System.arraycopy(path, 0, defects, at, points);
        System.arraycopy(field[read[0]], 0, states, at, points);
        at += points;
      }
    }
    int count = at / points;
    weights.operators().derivative().apply(count, -1, states, times, 1, defects);
    weights.lambda().apply(count, 1, defects, times, 0, weighted);
    weights.operators().derivativeTransposed().apply(count, -1, weighted, times, 0, states);
    at = 0;
    for (LinearizedExpression equation : equations) {
      int[] read = equation.binding().states();
      for (double[][] product : out) {
        addRun(states, at, product[read[0]]);
        System.arraycopy(weighted, at, path, 0, points);
        for (int i = 0; i < read.length; i++) {
          Vectors.addProduct(equation.byState()[i], path, product[read[i]]);
        }
        at += points;
      }
    }
  }

  private void addPriors(
      GpOperators.Weights weights, int[] indices, double[][][] in, double[][][] out) {
    int count = indices.length * in.length;
    for (int i = 0; i < count; i++) {
      System.arraycopy(in[i % in.length][indices[i / in.length]], 0, states, i * points, points);
    }
    weights.prior().apply(count, 1, states, times, 0, defects);
    for (int i = 0; i < count; i++) {
      addRun(defects, i * points, out[i % in.length][indices[i / in.length]]);
    }
  }

  /** The copy gives both arrays one index, without which the JIT would not vectorise the sum. */
  private void addRun(double[] runs, int from, double[] sum) {
    System.arraycopy(runs, from, path, 0, points);
    Vectors.addScaled(1, path, sum);
  }
}

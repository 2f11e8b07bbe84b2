package io.gradmatch.inference.linear;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.linalg.Floats;
import io.gradmatch.linalg.Vectors;
import java.util.Arrays;

/**
 * Several fields side by side, in single precision and in the units of their variables. A
 * variable's paths share one array, so that one loop serves all fields:
 *
 * <pre>
 *   of(index) = | column 0: a number for each grid point | column 1 | ...
 * </pre>
 *
 * A local parameter uses the first number of each column.
 */
final class MultiVector {
  private static final float[] FIXED = {};

  private final Block block;
  private final int[] variables;
  private final int points;
  private final float[][] arrays;

  /** Zeros, for the variables that move. */
  MultiVector(Linearization linearization, int[] variables, int columns) {
    this.variables = variables;
    block = linearization.point().block();
    points = linearization.point().mesh().grid().size();
    arrays = new float[block.size()][];
    Arrays.fill(arrays, FIXED);
    for (int index : variables) {
      arrays[index] = new float[columns * points];
    }
  }

  /** Empty for a variable that does not move. */
  float[] of(int index) {
    return arrays[index];
  }

  int points() {
    return points;
  }

  /**
   * Takes a right-hand side if the power is 1, or a solution if it is -1. Returns the norm that was
   * taken out, to keep the numbers in range.
   */
  double put(int column, double[][] field, int power) {
    double squares = 0;
    for (int index : variables) {
      squares +=
          Vectors.dot(field[index], field[index]) * Math.pow(Hessian.unit(block, index), 2 * power);
    }
    double norm = Math.sqrt(squares);
    for (int index : variables) {
      double scale = norm == 0 ? 0 : Math.pow(Hessian.unit(block, index), power) / norm;
      Floats.round(field[index], 0, field[index].length, scale, arrays[index], column * points);
    }
    return norm;
  }

  /** The reverse of {@link #put}. */
  void take(int column, double norm, double[][] field, int power) {
    for (int index : variables) {
      double scale = norm / Math.pow(Hessian.unit(block, index), power);
      Floats.widen(arrays[index], column * points, field[index].length, scale, field[index], 0);
    }
  }

  void copy(int from, int to) {
    for (int index : variables) {
      System.arraycopy(arrays[index], from * points, arrays[index], to * points, points);
    }
  }

  /** The dot product of each of the first columns with that of another. */
  double[] dots(int columns, MultiVector other) {
    float[] sums = new float[columns * points];
    for (int index : variables) {
      Floats.addProduct(sums.length, sums, arrays[index], other.arrays[index], sums);
    }
    double[] dots = new double[columns];
    for (int i = 0; i < sums.length; i++) {
      dots[i / points] += sums[i];
    }
    return dots;
  }

  /** this = a + b · diag(weights), for as many columns as there are weights. */
  void setSum(MultiVector a, double[] weights, MultiVector b) {
    float[] spread = new float[weights.length * points];
    for (int i = 0; i < spread.length; i++) {
      spread[i] = (float) weights[i / points];
    }
    for (int index : variables) {
      Floats.addProduct(spread.length, a.arrays[index], spread, b.arrays[index], arrays[index]);
    }
  }
}

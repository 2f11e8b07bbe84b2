package io.gradmatch.inference.smoother;

import io.gradmatch.linalg.Matrix;
import java.util.Arrays;

/**
 * The starts of many paths. Its matrices have a row for each.
 *
 * @param variables the window's states and local parameters, on their own scales
 * @param offsets of the variables outside from their paths; no columns to follow those exactly
 * @param theta by column, with one number where all lanes agree
 */
record Lanes(Matrix variables, Matrix offsets, double[][] theta) {
  static final Matrix NO_OFFSETS = new Matrix(0, 0);

  int count() {
    return variables.rows();
  }

  static double[][] uniform(double[] values) {
    double[][] each = new double[values.length][];
    Arrays.setAll(each, i -> new double[] {values[i]});
    return each;
  }
}

package io.gradmatch.inference.smoother;

import java.util.Arrays;

/**
 * The starts of many paths, each number with a lane for each.
 *
 * @param variables the window's states and local parameters, on their own scales
 * @param offsets of the variables outside from their paths; none to follow those exactly
 * @param theta by column, with one number where all lanes agree
 */
record Lanes(double[][] variables, double[][] offsets, double[][] theta) {

  int count() {
    return variables[0].length;
  }

  static double[][] uniform(double[] values) {
    return Arrays.stream(values).mapToObj(value -> new double[] {value}).toArray(double[][]::new);
  }

  /** In place. */
  static double[] exponentials(double[] values) {
    for (int i = 0; i < values.length; i++) {
      values[i] = Math.exp(values[i]);
    }
    return values;
  }
}

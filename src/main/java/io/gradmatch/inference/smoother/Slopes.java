package io.gradmatch.inference.smoother;

import io.gradmatch.linalg.Matrix;
import io.gradmatch.linalg.Vectors;
import java.util.List;

/**
 * H, the slopes of one time's readings by the coordinates, as its entries that are not 0. They are
 * in the order of the readings.
 */
record Slopes(int count, int[] readings, int[] coordinates, double[] values) {

  static Slopes of(List<Filter.Reading> all) {
    int size = 0;
    for (Filter.Reading reading : all) {
      size += reading.line().slopes().length;
    }
    Slopes slopes = new Slopes(all.size(), new int[size], new int[size], new double[size]);
    for (int i = 0, entry = 0; i < slopes.count; i++) {
      Gauges.Line line = all.get(i).line();
      for (int j = 0; j < line.slopes().length; j++, entry++) {
        slopes.readings[entry] = i;
        slopes.coordinates[entry] = line.coordinates()[j];
        slopes.values[entry] = line.slopes()[j];
      }
    }
    return slopes;
  }

  /** H a. */
  Matrix times(Matrix a) {
    Matrix out = new Matrix(count, a.columns());
    add(a, coordinates, out, readings);
    return out;
  }

  /** Hᵀ a, of so many rows. */
  Matrix transposedTimes(int rows, Matrix a) {
    Matrix out = new Matrix(rows, a.columns());
    add(a, readings, out, coordinates);
    return out;
  }

  private void add(Matrix a, int[] from, Matrix out, int[] to) {
    double[] in = a.values();
    double[] sums = out.values();
    for (int column = 0; column < a.columns(); column++) {
      int source = column * a.rows();
      int target = column * out.rows();
      for (int entry = 0; entry < values.length; entry++) {
        sums[target + to[entry]] += values[entry] * in[source + from[entry]];
      }
    }
  }

  /** a Hᵀ. */
  Matrix after(Matrix a) {
    int rows = a.rows();
    Matrix out = new Matrix(rows, count);
    for (int entry = 0; entry < values.length; entry++) {
      int from = coordinates[entry] * rows;
      int to = readings[entry] * rows;
      if (values[entry] == 1 && (entry == 0 || readings[entry - 1] < readings[entry])) {
        System.arraycopy(a.values(), from, out.values(), to, rows);
      } else {
        Vectors.addScaled(rows, values[entry], a.values(), from, out.values(), to);
      }
    }
    return out;
  }
}

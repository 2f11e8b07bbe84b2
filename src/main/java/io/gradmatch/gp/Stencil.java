package io.gradmatch.gp;

import io.gradmatch.linalg.Vectors;
import java.util.Arrays;

/** Reads a path at given times: exactly on the grid, and by a cubic through four points off it. */
public final class Stencil {
  private static final int POINTS = 4;

  private final int width;
  private final int[] first;
  private final double[] weights;

  public Stencil(Grid grid, double[] times) {
    double[] nodes = grid.times();
    first = new int[times.length];
    Arrays.setAll(first, i -> Arrays.binarySearch(nodes, times[i]));
    width = Arrays.stream(first).allMatch(found -> found >= 0) ? 1 : Math.min(POINTS, nodes.length);
    weights = Vectors.filled(times.length * width, 1);
    for (int i = 0; i < times.length && width > 1; i++) {
      int after = first[i] >= 0 ? first[i] : -first[i] - 1;
      first[i] = Math.max(0, Math.min(nodes.length - width, after - width / 2));
      for (int a = 0; a < width; a++) {
        for (int b = 0; b < width; b++) {
          double other = nodes[first[i] + b];
          weights[i * width + a] *= a == b ? 1 : (times[i] - other) / (nodes[first[i] + a] - other);
        }
      }
    }
  }

  public int size() {
    return first.length;
  }

  /** How many grid points a time reads. */
  public int width() {
    return width;
  }

  public int point(int time, int offset) {
    return first[time] + offset;
  }

  public double weight(int time, int offset) {
    return weights[time * width + offset];
  }

  public double[] read(double[] path) {
    double[] values = new double[size()];
    for (int i = 0; i < values.length; i++) {
      for (int offset = 0; offset < width; offset++) {
        values[i] += weight(i, offset) * path[first[i] + offset];
      }
    }
    return values;
  }

  /** One of the products of two weights that a time has. */
  public interface PairAction {
    void accept(int time, int row, int column, double product);
  }

  /** Visits the entries of s sᵀ for the stencil s of each time. */
  public void forEachPair(PairAction action) {
    for (int time = 0; time < first.length; time++) {
      for (int a = 0; a < width; a++) {
        for (int b = 0; b < width; b++) {
          action.accept(time, point(time, a), point(time, b), weight(time, a) * weight(time, b));
        }
      }
    }
  }

  /** The transpose of {@link #read}: adds a ∘ b, given at the times, to a path. */
  public void spread(double[] a, double[] b, double[] path) {
    for (int i = 0; i < first.length; i++) {
      for (int offset = 0; offset < width; offset++) {
        path[first[i] + offset] += weight(i, offset) * a[i] * b[i];
      }
    }
  }

  /** Reads a path of positive values, such as variances, so that the result is positive too. */
  public double[] readPositive(double[] path) {
    double[] values = read(path);
    for (int i = 0; i < values.length && width > 1; i++) {
      values[i] =
          Math.max(values[i], Arrays.stream(path, first[i], first[i] + width).min().orElseThrow());
    }
    return values;
  }
}

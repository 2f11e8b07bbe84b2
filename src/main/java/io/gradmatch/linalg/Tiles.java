package io.gradmatch.linalg;

import java.util.Arrays;

/**
 * The memory of a factor. Sizes are rounded up to the width of BLAS's kernels, which makes a tile
 * of 63 a fifth faster. The added rows and columns are those of the identity, and so change
 * nothing.
 */
final class Tiles {
  private static final int KERNEL_WIDTH = 4;
  private static final int SMALLEST_ROUNDED = 16;

  private final TilePattern pattern;
  private final TilePool pool;
  private final double[][][] columns;

  Tiles(TilePattern pattern, TilePool pool) {
    this.pattern = pattern;
    this.pool = pool;
    columns = new double[pattern.nodes()][][];
    for (int column = 0; column < columns.length; column++) {
      columns[column] = new double[pattern.below(column).length + 1][];
      for (int place = 0; place < columns[column].length; place++) {
        columns[column][place] = pool.take(Dense.padded(size(row(column, place)), size(column)));
      }
    }
  }

  private int row(int column, int place) {
    return place == 0 ? column : pattern.below(column)[place - 1];
  }

  /** A node's size as it is held. */
  int size(int node) {
    int size = pattern.size(node);
    return size < SMALLEST_ROUNDED ? size : (size + KERNEL_WIDTH - 1) / KERNEL_WIDTH * KERNEL_WIDTH;
  }

  /** The diagonal tile, then those below it. */
  double[][] column(int node) {
    return columns[node];
  }

  double[] at(int row, int column) {
    return columns[column][pattern.place(row, column)];
  }

  void fill(int column, TileCholesky.Matrix matrix) {
    int width = pattern.size(column);
    for (int place = 0; place < columns[column].length; place++) {
      int row = row(column, place);
      int height = pattern.size(row);
      int stride = size(row);
      double[] tile = columns[column][place];
      double[] exact = pool.take(height * width);
      matrix.fill(row, column, exact);
      for (int j = 0; j < width; j++) {
        System.arraycopy(exact, j * height, tile, j * stride, height);
        for (int i = height; i < stride; i++) {
          tile[i + j * stride] = 0;
        }
      }
      Arrays.fill(tile, width * stride, size(column) * stride, 0);
      pool.give(exact);
    }
    for (int i = width; i < size(column); i++) {
      columns[column][0][i + i * size(column)] = 1;
    }
  }

  /** A copy of a tile without the added rows and columns. */
  double[] trimmed(int row, int column) {
    int height = pattern.size(row);
    double[] exact = new double[height * pattern.size(column)];
    for (int j = 0; j < pattern.size(column); j++) {
      System.arraycopy(at(row, column), j * size(row), exact, j * height, height);
    }
    return exact;
  }

  void release() {
    for (double[][] column : columns) {
      for (double[] tile : column) {
        pool.give(tile);
      }
    }
  }
}

package io.gradmatch.linalg;

import java.util.Arrays;
import java.util.function.ObjIntConsumer;

/**
 * The Cholesky factor H = L Lᵀ of a sparse matrix of dense tiles. A ring of states gives a band:
 *
 * <pre>
 *   D . . . .      column j:  H_ij -= Σ_k L_ik L_jkᵀ   over the earlier columns k with a tile in row j
 *   x D . . .                 L_jj  = chol(H_jj)
 *   x x D . .                 L_ij  = H_ij L_jj⁻ᵀ
 *   . x x D .
 * </pre>
 *
 * <p>A column is assembled just before its turn, while its neighbours are in the cache. The
 * diagonal holds L_jj⁻¹, because on tiles this small a product is twice as fast as a triangular
 * solve.
 */
public final class TileCholesky implements AutoCloseable {
  /** The source of the matrix. */
  public interface Matrix {
    /** Overwrites the tile at these nodes, of which the row is never the earlier. */
    void fill(int row, int column, double[] tile);
  }

  private final TilePattern pattern;
  private final TilePool pool = TilePool.ofThisThread();
  private final Tiles tiles;

  public TileCholesky(TilePattern pattern) {
    this.pattern = pattern;
    tiles = new Tiles(pattern, pool);
  }

  /**
   * Factors the matrix with its diagonal raised by the share {@code ridge}.
   *
   * @return false if that is not positive definite
   */
  public boolean factor(Matrix matrix, double ridge) {
    for (int column = 0; column < pattern.nodes(); column++) {
      int[] below = pattern.below(column);
      double[][] own = tiles.column(column);
      int n = tiles.size(column);
      tiles.fill(column, matrix);
      for (int i = 0; ridge > 0 && i < n; i++) {
        own[0][i + i * n] *= 1 + ridge;
      }
      subtractEarlierColumns(column);
      if (!InverseFactor.replace(own[0], n)) {
        return false;
      }
      for (int i = 0; i < below.length; i++) {
        int m = tiles.size(below[i]);
        Dense.KERNELS.dtrmm("R", "L", "T", "N", m, n, 1, own[0], n, own[i + 1], m);
      }
    }
    return true;
  }

  private void subtractEarlierColumns(int column) {
    int n = tiles.size(column);
    for (int earlier : pattern.left(column)) {
      int[] rows = pattern.below(earlier);
      int first = pattern.place(column, earlier);
      int inner = tiles.size(earlier);
      double[][] done = tiles.column(earlier);
      Dense.KERNELS.dsyrk("L", "N", n, inner, -1, done[first], n, 1, tiles.column(column)[0], n);
      for (int place = first + 1; place <= rows.length; place++) {
        int row = rows[place - 1];
        Dense.timesTransposed(
            tiles.size(row), n, inner, -1, done[place], done[first], 1, tiles.at(row, column));
      }
    }
  }

  public double logDeterminant() {
    double sum = 0;
    for (int node = 0; node < pattern.nodes(); node++) {
      sum -= Dense.logDeterminant(tiles.size(node), tiles.column(node)[0]);
    }
    return sum;
  }

  /** b = H⁻¹ b for each of b's columns. */
  public void solve(double[] b) {
    inPadded(
        b,
        (padded, count) -> {
          forward(padded, count);
          backward(padded, count);
        });
  }

  /** b = L⁻ᵀ b. This turns standard normal columns into draws with the covariance H⁻¹. */
  public void solveUpper(double[] b) {
    inPadded(b, this::backward);
  }

  private void inPadded(double[] b, ObjIntConsumer<double[]> work) {
    if (b.length > 0) {
      int count = b.length / pattern.rows();
      double[] padded = Arrays.copyOf(b, Dense.padded(pattern.rows(), count));
      work.accept(padded, count);
      System.arraycopy(padded, 0, b, 0, b.length);
    }
  }

  private void forward(double[] b, int count) {
    int rows = pattern.rows();
    for (int column = 0; column < pattern.nodes(); column++) {
      int n = pattern.size(column);
      int at = pattern.offset(column);
      applyDiagonal("N", column, b, count);
      int[] below = pattern.below(column);
      for (int i = 0; i < below.length; i++) {
        Dense.applyTile(
            "N",
            pattern.size(below[i]),
            n,
            -1,
            tiles.column(column)[i + 1],
            tiles.size(below[i]),
            count,
            b,
            at,
            rows,
            1,
            b,
            pattern.offset(below[i]),
            rows);
      }
    }
  }

  private void backward(double[] b, int count) {
    int rows = pattern.rows();
    for (int column = pattern.nodes() - 1; column >= 0; column--) {
      int n = pattern.size(column);
      int at = pattern.offset(column);
      int[] below = pattern.below(column);
      for (int i = 0; i < below.length; i++) {
        Dense.applyTile(
            "T",
            pattern.size(below[i]),
            n,
            -1,
            tiles.column(column)[i + 1],
            tiles.size(below[i]),
            count,
            b,
            pattern.offset(below[i]),
            rows,
            1,
            b,
            at,
            rows);
      }
      applyDiagonal("T", column, b, count);
    }
  }

  private void applyDiagonal(String transpose, int node, double[] b, int count) {
    int n = pattern.size(node);
    int rows = pattern.rows();
    int at = pattern.offset(node);
    double[] product = pool.take(n * count);
    Arrays.fill(product, 0);
    Dense.applyTile(
        transpose,
        n,
        n,
        1,
        tiles.column(node)[0],
        tiles.size(node),
        count,
        b,
        at,
        rows,
        1,
        product,
        0,
        n);
    for (int column = 0; column < count; column++) {
      System.arraycopy(product, column * n, b, at + column * rows, n);
    }
    pool.give(product);
  }

  /**
   * Replaces the factor by the entries of Z = H⁻¹ on its pattern (Takahashi's recurrence). With W_i
   * = L_ij L_jj⁻¹, from the last column back: Z_ij = -Σ_k Z_ik W_k, and Z_jj = L_jj⁻ᵀ L_jj⁻¹ - Σ_k
   * W_kᵀ Z_kj. The first part of Z_jj is a conditional variance, so rounding may never go below it.
   */
  public void invert() {
    for (int column = pattern.nodes() - 1; column >= 0; column--) {
      int[] below = pattern.below(column);
      double[][] own = tiles.column(column);
      int n = tiles.size(column);
      double[][] weights = own.clone();
      for (int i = 0; i < below.length; i++) {
        int m = tiles.size(below[i]);
        Dense.KERNELS.dtrmm("R", "L", "N", "N", m, n, 1, own[0], n, weights[i + 1], m);
        own[i + 1] = pool.take(weights[i + 1].length);
      }
      own[0] = pool.take(weights[0].length);
      System.arraycopy(weights[0], 0, own[0], 0, n * n);
      Dense.KERNELS.dtrmm("L", "L", "T", "N", n, n, 1, weights[0], n, own[0], n);
      double[] conditional = Dense.diagonal(n, own[0]);
      for (int i = 0; i < below.length; i++) {
        inverseTile(below, i, n, weights, own[i + 1]);
        Dense.transposedTimes(
            n, n, tiles.size(below[i]), -1, weights[i + 1], own[i + 1], 1, own[0]);
      }
      symmetrise(n, own[0]);
      for (int i = 0; i < n; i++) {
        own[0][i + i * n] = Math.max(own[0][i + i * n], conditional[i]);
      }
      Arrays.stream(weights).forEach(pool::give);
    }
  }

  /** The recurrence amplifies an asymmetry from column to column. */
  private static void symmetrise(int n, double[] a) {
    for (int column = 0; column < n; column++) {
      for (int row = column + 1; row < n; row++) {
        double mean = 0.5 * (a[row + column * n] + a[column + row * n]);
        a[row + column * n] = mean;
        a[column + row * n] = mean;
      }
    }
  }

  private void inverseTile(int[] below, int i, int n, double[][] weights, double[] out) {
    int m = tiles.size(below[i]);
    for (int k = 0; k < below.length; k++) {
      int inner = tiles.size(below[k]);
      if (k <= i) {
        Dense.times(
            m, n, inner, -1, tiles.at(below[i], below[k]), weights[k + 1], k == 0 ? 0 : 1, out);
      } else {
        Dense.transposedTimes(
            m, n, inner, -1, tiles.at(below[k], below[i]), weights[k + 1], 1, out);
      }
    }
  }

  /**
   * After {@link #invert}: an entry of H⁻¹ by its nodes and its places in them; 0 off the pattern.
   */
  public double inverseAt(int row, int inRow, int column, int inColumn) {
    if (row < column) {
      return inverseAt(column, inColumn, row, inRow);
    }
    int place = pattern.place(row, column);
    return place < 0 ? 0 : tiles.column(column)[place][inRow + inColumn * tiles.size(row)];
  }

  /** A copy of a tile. */
  double[] tile(int row, int column) {
    return tiles.trimmed(row, column);
  }

  @Override
  public void close() {
    tiles.release();
  }
}

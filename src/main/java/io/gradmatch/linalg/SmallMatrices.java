package io.gradmatch.linalg;

import io.gradmatch.simd.Simd;
import io.gradmatch.support.Samples;

/**
 * Products and factors of matrices that fit in the cache. BLAS spends half its time on packing
 * those, and skips no zeros.
 */
final class SmallMatrices {
  private static final int MIN_ROWS = 16;
  private static final int MAX_ROWS = 160;
  private static final int COLUMNS = 4;

  /**
   * A tile that would pass the last row moves up, and reads zeros here for the rows that are done.
   */
  private static final double[] ROW_FACTORS =
      Samples.concat(new double[MIN_ROWS], Vectors.filled(MIN_ROWS, 1));

  private static final double[] MINUS = Vectors.filled(COLUMNS, -1);
  private static final ThreadLocal<double[]> STACKED = ThreadLocal.withInitial(() -> new double[0]);

  private SmallMatrices() {}

  static boolean serves(Matrix matrix) {
    return matrix.rows() >= MIN_ROWS
        && matrix.rows() <= MAX_ROWS
        && matrix.columns() >= COLUMNS
        && Simd.loaded().isOn();
  }

  /** c += weight · a b, or a bᵀ. If {@code lower}, tiles above the diagonal are left out. */
  static void add(Matrix c, double weight, Matrix a, Matrix b, boolean transposed, boolean lower) {
    ProductKernel kernel = transposed ? ProductKernel.TRANSPOSED : ProductKernel.PLAIN;
    int rows = c.rows();
    int along = transposed ? b.rows() : 1;
    int across = transposed ? 1 : b.rows();
    double[] factors = new double[COLUMNS];
    for (int column = 0; column < c.columns(); column += COLUMNS) {
      int left = Math.min(column, c.columns() - COLUMNS);
      for (int j = 0; j < COLUMNS; j++) {
        factors[j] = left + j < column ? 0 : weight;
      }
      int from = zeros(b.values(), left * across, along, across, a.columns());
      int to =
          a.columns()
              - zeros(
                  b.values(),
                  left * across + (a.columns() - 1) * along,
                  -along,
                  across,
                  a.columns() - from);
      for (int row = lower ? column : 0; row < rows; row += ProductKernel.ROWS) {
        int top = Math.min(row, rows - ProductKernel.ROWS);
        kernel.run(
            to - from,
            a.values(),
            top + from * rows,
            rows,
            b.values(),
            left * across + from * along,
            b.rows(),
            c.values(),
            top + left * rows,
            rows,
            ROW_FACTORS,
            MIN_ROWS - (row - top),
            factors);
      }
    }
  }

  /** For how many steps from an index on a tile's four entries of b are all 0. */
  private static int zeros(double[] b, int first, int along, int across, int most) {
    int count = 0;
    for (int at = first; count < most; count++, at += along) {
      if ((Double.doubleToRawLongBits(b[at])
                  | Double.doubleToRawLongBits(b[at + across])
                  | Double.doubleToRawLongBits(b[at + 2 * across])
                  | Double.doubleToRawLongBits(b[at + 3 * across]))
              << 1
          != 0) {
        break;
      }
    }
    return count;
  }

  /**
   * Cholesky's steps on the matrix with the identity below it, which they turn into L⁻ᵀ. Column j
   * of the two then runs from row j to row n + j.
   */
  static boolean factor(Matrix matrix, Matrix inverse) {
    int n = matrix.rows();
    int stride = 2 * n + COLUMNS + ProductKernel.ROWS;
    int size = stride * (n + COLUMNS);
    if (STACKED.get().length < size) {
      STACKED.set(new double[size]);
    }
    double[] both = STACKED.get();
    Vectors.fill(size, 0, both);
    for (int j = 0; j < n; j++) {
      System.arraycopy(matrix.values(), j + j * n, both, j + j * stride, n - j);
      both[n + j + j * stride] = 1;
    }
    for (int left = 0; left < n; left += COLUMNS) {
      for (int top = left; top < n + left; top += ProductKernel.ROWS) {
        int from = Math.max(0, top - n);
        ProductKernel.TRANSPOSED.run(
            left - from,
            both,
            top + from * stride,
            stride,
            both,
            left + from * stride,
            stride,
            both,
            top + left * stride,
            stride,
            ROW_FACTORS,
            MIN_ROWS,
            MINUS);
      }
      for (int j = left; j < Math.min(n, left + COLUMNS); j++) {
        if (!finish(both, j + j * stride, stride, j - left, n + 1)) {
          return false;
        }
      }
    }
    matrix.clear();
    for (int j = 0; j < n; j++) {
      System.arraycopy(both, j + j * stride, matrix.values(), j + j * n, n - j);
      System.arraycopy(both, n + j * stride, inverse.values(), j * n, n);
    }
    return true;
  }

  /** Takes the last few columns from one that begins at its pivot, and scales it. */
  private static boolean finish(double[] both, int at, int stride, int earlier, int length) {
    int first = earlier > 0 ? at - stride : at;
    int second = earlier > 1 ? at - 2 * stride : at;
    int third = earlier > 2 ? at - 3 * stride : at;
    double x = earlier > 0 ? both[first] : 0;
    double y = earlier > 1 ? both[second] : 0;
    double z = earlier > 2 ? both[third] : 0;
    double pivot = both[at] - x * x - y * y - z * z;
    double scale = 1 / Math.sqrt(pivot);
    for (int i = 0; i < length; i++) {
      both[at + i] =
          scale * (both[at + i] - x * both[first + i] - y * both[second + i] - z * both[third + i]);
    }
    return pivot > 0 && Double.isFinite(pivot);
  }
}

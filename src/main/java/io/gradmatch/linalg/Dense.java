package io.gradmatch.linalg;

import dev.ludovic.netlib.blas.BLAS;
import dev.ludovic.netlib.lapack.LAPACK;
import io.gradmatch.support.RunFailedException;
import java.util.Arrays;
import org.netlib.util.intW;

/** Dense algebra on flat arrays, column after column. */
public final class Dense {
  static final BLAS KERNELS = Netlib.loaded().blas();
  static final LAPACK FACTORS = Netlib.loaded().lapack();

  static final int FEW_COLUMNS = 3;

  private Dense() {}

  /** netlib checks a part of a matrix as if its last column were whole, so leave one to spare. */
  static int padded(int rows, int columns) {
    return rows * (columns + 1);
  }

  /**
   * c = alpha a bᵀ + beta c, where c is m by n. Of all products, OpenBLAS runs this one fastest.
   */
  public static void timesTransposed(
      int m, int n, int k, double alpha, double[] a, double[] b, double beta, double[] c) {
    KERNELS.dgemm("N", "T", m, n, k, alpha, a, m, b, n, beta, c, m);
  }

  /** c = alpha a b + beta c, where c is m by n. */
  public static void times(
      int m, int n, int k, double alpha, double[] a, double[] b, double beta, double[] c) {
    KERNELS.dgemm("N", "N", m, n, k, alpha, a, m, b, k, beta, c, m);
  }

  /** c = alpha aᵀ b + beta c, where c is m by n. */
  public static void transposedTimes(
      int m, int n, int k, double alpha, double[] a, double[] b, double beta, double[] c) {
    KERNELS.dgemm("T", "N", m, n, k, alpha, a, k, b, k, beta, c, m);
  }

  /** c = a b on the runs of two arrays that begin at one offset, where both are m by n. */
  public static void timesSquare(int m, int n, double[] a, double[] b, int from, double[] c) {
    KERNELS.dgemm("N", "N", m, n, n, 1, a, from, m, b, 0, n, 0, c, from, m);
  }

  /** Adds a aᵀ to the lower triangle of c, which is n by n. */
  public static void addGram(int n, double[] a, double[] c) {
    KERNELS.dsyrk("L", "N", n, a.length / n, 1, a, n, 1, c, n);
  }

  /** Copies the lower triangle to the upper one. */
  public static void mirror(int n, double[] a) {
    for (int column = 0; column < n; column++) {
      for (int row = column + 1; row < n; row++) {
        a[column + row * n] = a[row + column * n];
      }
    }
  }

  /** The product of a matrix of {@code rows} rows and a vector. */
  public static double[] apply(int rows, double[] matrix, double[] vector) {
    double[] product = new double[rows];
    if (rows > 0 && vector.length > 0) {
      KERNELS.dgemv("N", rows, vector.length, 1, matrix, rows, vector, 1, 0, product, 1);
    }
    return product;
  }

  /** The product of the transpose of a matrix of {@code columns} columns and a vector. */
  public static double[] applyTransposed(int columns, double[] matrix, double[] vector) {
    double[] product = new double[columns];
    if (columns > 0 && vector.length > 0) {
      KERNELS.dgemv(
          "T", vector.length, columns, 1, matrix, vector.length, vector, 1, 0, product, 1);
    }
    return product;
  }

  /**
   * c = alpha op(a) b + beta c, where a is m by n, and all are parts of taller matrices. For a few
   * columns, dgemm would spend its time on packing the tile.
   */
  static void applyTile(
      String transpose,
      int m,
      int n,
      double alpha,
      double[] a,
      int fromA,
      int rowsOfA,
      int count,
      double[] b,
      int fromB,
      int rowsOfB,
      double beta,
      double[] c,
      int fromC,
      int rowsOfC) {
    boolean plain = transpose.equals("N");
    if (count > FEW_COLUMNS) {
      KERNELS.dgemm(
          transpose,
          "N",
          plain ? m : n,
          count,
          plain ? n : m,
          alpha,
          a,
          fromA,
          rowsOfA,
          b,
          fromB,
          rowsOfB,
          beta,
          c,
          fromC,
          rowsOfC);
      return;
    }
    for (int column = 0; column < count; column++) {
      KERNELS.dgemv(
          transpose,
          m,
          n,
          alpha,
          a,
          fromA,
          rowsOfA,
          b,
          fromB + column * rowsOfB,
          1,
          beta,
          c,
          fromC + column * rowsOfC,
          1);
    }
  }

  /** Replaces the lower triangle by its Cholesky factor. False if it is not positive definite. */
  public static boolean cholesky(int n, double[] a) {
    if (n == 0) {
      return true;
    }
    intW info = new intW(0);
    FACTORS.dpotrf("L", n, a, n, info);
    return succeeded("dpotrf", info) && Double.isFinite(a[n * n - 1]);
  }

  /** LAPACK's info is positive if the matrix does not suit, and negative for a wrong argument. */
  static boolean succeeded(String routine, intW info) {
    if (info.val < 0) {
      throw new IllegalArgumentException(routine + " refused its argument " + -info.val);
    }
    return info.val == 0;
  }

  private static void require(String routine, intW info, String meaning) {
    if (!succeeded(routine, info)) {
      throw new RunFailedException(
          "LAPACK's "
              + routine
              + " found that "
              + meaning
              + ". Rescale the model so that its numbers are nearer to 1, or bound its"
              + " parameters.");
    }
  }

  /** b = L⁻¹ b for each of b's columns. */
  public static void solveLower(int n, double[] lower, double[] b) {
    if (b.length > 0) {
      KERNELS.dtrsm("L", "L", "N", "N", n, b.length / n, 1, lower, n, b, n);
    }
  }

  /** b = L⁻ᵀ b for each of b's columns. */
  public static void solveUpper(int n, double[] lower, double[] b) {
    if (b.length > 0) {
      KERNELS.dtrsm("L", "L", "T", "N", n, b.length / n, 1, lower, n, b, n);
    }
  }

  /** b = (L Lᵀ)⁻¹ b for each of b's columns. */
  public static void solve(int n, double[] lower, double[] b) {
    solveLower(n, lower, b);
    solveUpper(n, lower, b);
  }

  /** Replaces a Cholesky factor by the whole inverse of its matrix. */
  public static void invertFactored(int n, double[] lower) {
    if (n > 0) {
      intW info = new intW(0);
      FACTORS.dpotri("L", n, lower, n, info);
      require("dpotri", info, "a matrix has no inverse");
    }
    mirror(n, lower);
  }

  /**
   * Replaces any square matrix by its LU factors, and returns the pivots. A singular matrix gets
   * factors of NaN: its callers try steps, and drop one that is not finite.
   */
  public static int[] decompose(int n, double[] a) {
    int[] pivots = new int[n];
    intW info = new intW(0);
    FACTORS.dgetrf(n, n, a, n, pivots, info);
    if (!succeeded("dgetrf", info)) {
      Arrays.fill(a, 0, n * n, Double.NaN);
    }
    return pivots;
  }

  /** b = (L U)⁻¹ b for each of b's columns. */
  public static void solveDecomposed(int n, double[] factors, int[] pivots, double[] b) {
    intW info = new intW(0);
    FACTORS.dgetrs("N", n, b.length / n, factors, n, pivots, b, n, info);
    require("dgetrs", info, "a system has no solution");
  }

  /** The logarithm of the determinant of L Lᵀ. */
  public static double logDeterminant(int n, double[] lower) {
    double sum = 0;
    for (int i = 0; i < n; i++) {
      sum += 2 * Math.log(lower[i + i * n]);
    }
    return sum;
  }

  /**
   * Replaces a symmetric matrix by its eigenvectors, and returns the eigenvalues, rising. All are
   * NaN if an entry is not finite, where dsyev would stop halfway and leave some plausible ones.
   */
  public static double[] eigen(int n, double[] a) {
    double[] values = new double[n];
    if (!Vectors.isFinite(a)) {
      Arrays.fill(values, Double.NaN);
      Arrays.fill(a, Double.NaN);
    } else if (n > 0) {
      double[] work = new double[66 * n];
      intW info = new intW(0);
      FACTORS.dsyev("V", "L", n, a, n, values, work, work.length, info);
      require("dsyev", info, "the eigenvalues of a matrix do not converge");
    }
    return values;
  }

  public static double[] transposed(int rows, int columns, double[] a) {
    double[] out = new double[rows * columns];
    for (int column = 0; column < columns; column++) {
      for (int row = 0; row < rows; row++) {
        out[column + row * columns] = a[row + column * rows];
      }
    }
    return out;
  }

  public static double[] diagonal(int n, double[] a) {
    double[] diagonal = new double[n];
    Arrays.setAll(diagonal, i -> a[i + i * n]);
    return diagonal;
  }

  /** gᵀ A g for each of so many columns g. A is a covariance, so none is negative. */
  public static double[] quadraticForms(int count, double[] a, double[] columns) {
    double[] forms = new double[count];
    if (columns.length > 0) {
      int n = columns.length / count;
      double[] products = new double[columns.length];
      times(n, count, n, 1, a, columns, 0, products);
      for (int i = 0; i < count; i++) {
        forms[i] = Math.max(0, Vectors.dot(n, columns, i * n, products, i * n));
      }
    }
    return forms;
  }
}

package io.gradmatch.linalg;

import java.util.Arrays;
import org.netlib.util.intW;

/**
 * A dense matrix, column after column. A method that adds or solves works in place, and returns it.
 */
public record Matrix(int rows, int columns, double[] values) {

  public Matrix(int rows, int columns) {
    this(rows, columns, new double[rows * columns]);
  }

  public static Matrix diagonal(double[] entries) {
    return new Matrix(entries.length, entries.length).addDiagonal(entries);
  }

  public static Matrix identity(int n) {
    return diagonal(Vectors.filled(n, 1));
  }

  public double at(int row, int column) {
    return values[row + column * rows];
  }

  public void set(int row, int column, double value) {
    values[row + column * rows] = value;
  }

  public void add(int row, int column, double value) {
    values[row + column * rows] += value;
  }

  public Matrix add(double weight, Matrix other) {
    Vectors.addScaled(weight, other.values, values);
    return this;
  }

  public Matrix addDiagonal(double[] entries) {
    for (int i = 0; i < entries.length; i++) {
      values[i + i * rows] += entries[i];
    }
    return this;
  }

  public double[] diagonal() {
    return Dense.diagonal(rows, values);
  }

  public double[] column(int column) {
    return Arrays.copyOfRange(values, column * rows, (column + 1) * rows);
  }

  /** The product of one of its columns with one of another matrix. */
  public double dot(int column, Matrix other, int otherColumn) {
    return Vectors.dot(rows, values, column * rows, other.values, otherColumn * rows);
  }

  /** The same of two rows. */
  public double dotOfRows(int row, Matrix other, int otherRow) {
    double sum = 0;
    for (int column = 0; column < columns; column++) {
      sum += at(row, column) * other.at(otherRow, column);
    }
    return sum;
  }

  /** The diagonal of its product with the transpose of another of its shape. */
  public double[] dotsOfRows(Matrix other) {
    double[] sums = new double[rows];
    for (int at = 0; at < values.length; at += rows) {
      for (int row = 0; row < rows; row++) {
        sums[row] += values[at + row] * other.values[at + row];
      }
    }
    return sums;
  }

  public Matrix copy() {
    return new Matrix(rows, columns, values.clone());
  }

  public Matrix scaled(double factor) {
    return new Matrix(rows, columns, Vectors.scaled(factor, values));
  }

  public Matrix transposed() {
    return new Matrix(columns, rows, Dense.transposed(rows, columns, values));
  }

  public double[] times(double[] vector) {
    return Dense.apply(rows, values, vector);
  }

  public Matrix times(Matrix right) {
    return new Matrix(rows, right.columns).addProduct(1, this, right);
  }

  public double[] transposedTimes(double[] vector) {
    return Dense.applyTransposed(columns, values, vector);
  }

  public Matrix transposedTimes(Matrix right) {
    return new Matrix(columns, right.columns).addInner(1, this, right);
  }

  public Matrix timesTransposed(Matrix right) {
    return new Matrix(rows, right.rows).addOuter(1, this, right);
  }

  /** Adds weight · a b. */
  public Matrix addProduct(double weight, Matrix a, Matrix b) {
    return add(weight, a, b, false, false);
  }

  private Matrix add(double weight, Matrix a, Matrix b, boolean transposed, boolean lower) {
    if (values.length == 0 || a.columns == 0) {
      return this;
    }
    if (SmallMatrices.serves(this)) {
      SmallMatrices.add(this, weight, a, b, transposed, lower);
    } else if (transposed) {
      Dense.timesTransposed(rows, columns, a.columns, weight, a.values, b.values, 1, values);
    } else {
      Dense.times(rows, columns, a.columns, weight, a.values, b.values, 1, values);
    }
    return this;
  }

  /** Adds weight · aᵀ b. */
  public Matrix addInner(double weight, Matrix a, Matrix b) {
    if (values.length > 0 && a.rows > 0) {
      Dense.transposedTimes(rows, columns, a.rows, weight, a.values, b.values, 1, values);
    }
    return this;
  }

  /** Adds weight · a bᵀ. */
  public Matrix addOuter(double weight, Matrix a, Matrix b) {
    return add(weight, a, b, true, false);
  }

  /** The same where the sum is symmetric. Only the lower triangle is right until it is mirrored. */
  public Matrix addLowerOuter(double weight, Matrix a, Matrix b) {
    return add(weight, a, b, true, true);
  }

  /** The same for a b. */
  public Matrix addLowerProduct(double weight, Matrix a, Matrix b) {
    return add(weight, a, b, false, true);
  }

  public Matrix clear() {
    Vectors.fill(values.length, 0, values);
    return this;
  }

  /** Takes the values of another of its shape. */
  public Matrix set(Matrix other) {
    System.arraycopy(other.values, 0, values, 0, values.length);
    return this;
  }

  /** Copies the lower triangle to the upper one. */
  public Matrix mirrored() {
    Dense.mirror(rows, values);
    return this;
  }

  /**
   * Replaces it by the Cholesky factor L of its lower triangle, and {@code inverse} by L⁻ᵀ, since
   * products are far quicker than substitutions. False if it is not positive definite.
   */
  public boolean factor(Matrix inverse) {
    if (SmallMatrices.serves(this)) {
      return SmallMatrices.factor(this, inverse);
    }
    if (!Dense.cholesky(rows, values)) {
      return false;
    }
    for (int column = 1; column < columns; column++) {
      Arrays.fill(values, column * rows, column * rows + column, 0);
    }
    if (rows > 0) {
      Dense.FACTORS.dtrtri("U", "N", rows, inverse.set(transposed()).values, rows, new intW(0));
    }
    return true;
  }

  /** Of NaN if it is singular. */
  public Matrix inverse() {
    double[] factors = values.clone();
    Matrix inverse = identity(rows);
    Dense.solveDecomposed(rows, factors, Dense.decompose(rows, factors), inverse.values);
    return inverse;
  }
}

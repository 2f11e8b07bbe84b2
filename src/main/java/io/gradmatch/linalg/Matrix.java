package io.gradmatch.linalg;

import java.util.Arrays;
import java.util.Optional;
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
    if (values.length > 0 && a.columns > 0) {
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
    if (values.length > 0 && a.columns > 0) {
      Dense.timesTransposed(rows, columns, a.columns, weight, a.values, b.values, 1, values);
    }
    return this;
  }

  /** Copies the lower triangle to the upper one. */
  public Matrix mirrored() {
    Dense.mirror(rows, values);
    return this;
  }

  /** Replaces it by its lower Cholesky factor. Empty if it is not positive definite. */
  public Optional<Matrix> factor() {
    boolean exists = Dense.cholesky(rows, values);
    for (int column = 1; column < columns; column++) {
      for (int row = 0; row < column; row++) {
        values[row + column * rows] = 0;
      }
    }
    return exists ? Optional.of(this) : Optional.empty();
  }

  /** The inverse of a lower triangle. Products with it are far quicker than substitutions. */
  public Matrix lowerInverse() {
    Matrix inverse = copy();
    if (rows > 0) {
      Dense.FACTORS.dtrtri("L", "N", rows, inverse.values, rows, new intW(0));
    }
    return inverse;
  }

  /** Of NaN if it is singular. */
  public Matrix inverse() {
    double[] factors = values.clone();
    Matrix inverse = identity(rows);
    Dense.solveDecomposed(rows, factors, Dense.decompose(rows, factors), inverse.values);
    return inverse;
  }
}

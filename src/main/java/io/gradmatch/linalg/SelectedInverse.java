package io.gradmatch.linalg;

import static io.gradmatch.linalg.Dense.KERNELS;

import java.util.Arrays;

/**
 * The entries of Z = H⁻¹ on the pattern of H's factor L, by Takahashi's recurrence. From the last
 * column back, with b for the rows below the diagonal tile j:
 *
 * <pre>
 *   W = L_bj L_jj⁻¹        Z_bj = -Z_bb W        Z_jj = L_jj⁻ᵀ L_jj⁻¹ - Wᵀ Z_bj
 * </pre>
 *
 * Only the lower triangle of Z_jj is ever read, since the recurrence would amplify an asymmetry.
 */
public final class SelectedInverse {
  private final TilePattern pattern;
  private final Panels panels;
  private final double[] z;

  /** Overwrites the factor. The array has room for one more panel after it. */
  private SelectedInverse(TilePattern pattern, double[] factor) {
    this.pattern = pattern;
    panels = pattern.panels();
    z = factor;
  }

  /** Overwrites a Cholesky factor with the entries of the inverse on its pattern. */
  static SelectedInverse inPlace(TilePattern pattern, double[] factor) {
    SelectedInverse inverse = new SelectedInverse(pattern, factor);
    inverse.recurse();
    return inverse;
  }

  private void recurse() {
    for (int column = pattern.nodes() - 1; column >= 0; column--) {
      weigh(column);
      for (int index = 1; index < panels.tiles(column); index++) {
        subtractLaterColumn(column, index);
      }
      finishDiagonal(column);
    }
  }

  /** Moves W to the spare panel, and leaves L_jj⁻ᵀ L_jj⁻¹ above zeros. */
  private void weigh(int column) {
    int n = panels.size(column);
    int stride = panels.stride(column);
    int own = panels.start(column);
    int spare = panels.end();
    System.arraycopy(z, own, z, spare, stride * n);
    Arrays.fill(z, own, own + stride * n, 0);
    for (int i = 0; i < n; i++) {
      z[own + i * (stride + 1)] = 1;
    }
    // Of the triangular solves, OpenBLAS runs only this one about as fast as a product.
    KERNELS.dtrsm("R", "L", "T", "N", n, n, 1, z, spare, stride, z, own, stride);
    for (int j = 0; j < n; j++) {
      System.arraycopy(z, own + j * stride, z, spare + j * stride, n);
    }
    int below = panels.height(column) - n;
    if (below > 0) {
      KERNELS.dtrmm("R", "U", "T", "N", below, n, 1, z, spare, stride, z, spare + n, stride);
    }
    KERNELS.dtrmm("R", "U", "T", "N", n, n, 1, z, spare, stride, z, own, stride);
  }

  private void subtractLaterColumn(int column, int index) {
    int n = panels.size(column);
    int stride = panels.stride(column);
    int node = panels.row(column, index);
    int size = panels.size(node);
    int later = panels.start(node);
    int laterStride = panels.stride(node);
    int out = panels.start(column);
    int weights = panels.end();
    int top = panels.top(column, index);
    KERNELS.dsymm(
        "L",
        "L",
        size,
        n,
        -1,
        z,
        later,
        laterStride,
        z,
        weights + top,
        stride,
        1,
        z,
        out + top,
        stride);
    for (Panels.Run run : panels.overlap(column, index)) {
      int tiles = later + run.target();
      subtract(
          "N", run.rows(), n, size, tiles, laterStride, weights + top, out + run.source(), stride);
      subtract(
          "T", size, n, run.rows(), tiles, laterStride, weights + run.source(), out + top, stride);
    }
  }

  /** Z_jj begins as a conditional variance, so rounding may never go below that. */
  private void finishDiagonal(int column) {
    int n = panels.size(column);
    int stride = panels.stride(column);
    int own = panels.start(column);
    int spare = panels.end();
    int below = panels.height(column) - n;
    if (below == 0) {
      return;
    }
    for (int i = 0; i < n; i++) {
      z[spare + i] = z[own + i * (stride + 1)];
    }
    subtract("T", n, n, below, spare + n, stride, own + n, own, stride);
    for (int i = 0; i < n; i++) {
      z[own + i * (stride + 1)] = Math.max(z[own + i * (stride + 1)], z[spare + i]);
    }
  }

  /** c -= op(a) b, where c is m by n. */
  private void subtract(
      String transpose, int m, int n, int k, int a, int strideA, int b, int c, int stride) {
    KERNELS.dgemm(transpose, "N", m, n, k, -1, z, a, strideA, z, b, stride, 1, z, c, stride);
  }

  /** An entry by its nodes and its indices in them; 0 off the pattern. */
  public double at(int row, int inRow, int column, int inColumn) {
    if (row < column || (row == column && inRow < inColumn)) {
      return at(column, inColumn, row, inRow);
    }
    int index = pattern.index(row, column);
    return index < 0
        ? 0
        : z[
            panels.start(column)
                + panels.top(column, index)
                + inRow
                + inColumn * panels.stride(column)];
  }
}

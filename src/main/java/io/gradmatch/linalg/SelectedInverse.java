package io.gradmatch.linalg;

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
  private final Store z;
  private final double[] units;

  private SelectedInverse(TilePattern pattern, Store factor, double[] units) {
    this.pattern = pattern;
    panels = pattern.panels();
    z = factor;
    this.units = units;
  }

  /**
   * Overwrites a Cholesky factor, whose store has room for one more panel after it.
   *
   * @param inverted whether its diagonal tiles already hold L_jj⁻ᵀ
   */
  static SelectedInverse inPlace(
      TilePattern pattern, Store factor, double[] units, boolean inverted) {
    SelectedInverse inverse = new SelectedInverse(pattern, factor, units);
    for (int column = pattern.nodes() - 1; column >= 0; column--) {
      if (!inverted) {
        Panels panels = pattern.panels();
        factor.invertTransposed(
            panels.size(column), panels.start(column), panels.stride(column), panels.end());
      }
      inverse.weigh(column);
      inverse.subtractLaterColumns(column);
      inverse.finishDiagonal(column);
    }
    return inverse;
  }

  /** Moves W to the spare panel, and leaves L_jj⁻ᵀ L_jj⁻¹ above zeros. */
  private void weigh(int column) {
    int n = panels.size(column);
    int stride = panels.stride(column);
    int own = panels.start(column);
    int spare = panels.end();
    z.copy(own, stride * n, spare);
    for (int j = 0; j < n; j++) {
      z.clear(own + j * stride + n, stride - n);
    }
    int below = panels.height(column) - n;
    if (below > 0) {
      z.multiplyByUpper(below, n, spare, spare + n, stride);
    }
    z.multiplyByUpper(n, n, spare, own, stride);
  }

  private void subtractLaterColumns(int column) {
    int n = panels.size(column);
    int stride = panels.stride(column);
    int out = panels.start(column);
    int weights = panels.end();
    if (panels.updatesOneTriangle(column)) {
      z.subtractSymmetric(
          panels.height(column) - n,
          n,
          panels.start(column + 1),
          panels.stride(column + 1),
          weights + n,
          out + n,
          stride);
      return;
    }
    for (int index = 1; index < panels.tiles(column); index++) {
      int node = panels.row(column, index);
      int size = panels.size(node);
      int laterStride = panels.stride(node);
      int top = panels.top(column, index);
      z.subtractSymmetric(
          size, n, panels.start(node), laterStride, weights + top, out + top, stride);
      for (Panels.Run run : panels.overlap(column, index)) {
        int tiles = panels.start(node) + run.target();
        z.subtractApplied(
            "N",
            run.rows(),
            size,
            tiles,
            laterStride,
            n,
            weights + top,
            out + run.source(),
            stride);
        z.subtractApplied(
            "T",
            run.rows(),
            size,
            tiles,
            laterStride,
            n,
            weights + run.source(),
            out + top,
            stride);
      }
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
      z.set(spare + i, z.get(own + i * (stride + 1)));
    }
    z.subtractApplied("T", below, n, spare + n, stride, n, own + n, own, stride);
    for (int i = 0; i < n; i++) {
      z.set(own + i * (stride + 1), Math.max(z.get(own + i * (stride + 1)), z.get(spare + i)));
    }
  }

  /** An entry by its nodes and its indices in them; 0 off the pattern. */
  public double at(int row, int inRow, int column, int inColumn) {
    if (row < column || (row == column && inRow < inColumn)) {
      return at(column, inColumn, row, inRow);
    }
    int index = pattern.index(row, column);
    return index < 0
        ? 0
        : units[row]
            * units[column]
            * z.get(
                panels.start(column)
                    + panels.top(column, index)
                    + inRow
                    + inColumn * panels.stride(column));
  }
}

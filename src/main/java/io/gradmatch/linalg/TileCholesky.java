package io.gradmatch.linalg;

import java.util.Arrays;
import java.util.BitSet;

/**
 * The Cholesky factor H = L Lᵀ of a sparse matrix of dense tiles. A ring of states gives a band:
 *
 * <pre>
 *   D . . . .      column j:  L_jj  = chol(H_jj)
 *   x D . . .                 L_ij  = H_ij L_jj⁻ᵀ
 *   x x D . .                 H_ik -= L_ij L_kjᵀ   for the rows i and k that have a tile in it
 *   . x x D .
 * </pre>
 *
 * <p>A column is assembled just before its first update, so that the work stays in the cache.
 */
public final class TileCholesky implements AutoCloseable {
  /** The source of the matrix. */
  public interface Matrix {
    /** Overwrites the tile at these nodes, of which the row is never the earlier. */
    void fill(int row, int column, double[] tile);

    /** About the size of a node's variables. It keeps single precision within its range. */
    default double unit(int node) {
      return 1;
    }
  }

  /** In single precision, a pivot below this share of its entry of H has too few digits left. */
  private static final double MIN_PIVOT = 1e-5;

  private final TilePattern pattern;
  private final Panels panels;
  private final Store store;
  private final double[] units;
  private final double[] diagonal;
  private final BitSet assembled = new BitSet();
  private double[] tile;

  public TileCholesky(TilePattern pattern, FloatPrecision precision) {
    this.pattern = pattern;
    panels = pattern.panels();
    int room = panels.rows() * (Substitution.BATCH + 1);
    for (int node = 0; node < pattern.nodes(); node++) {
      room = Math.max(room, Dense.padded(panels.stride(node), panels.size(node)));
    }
    store = Store.of(precision, Math.addExact(panels.end(), room));
    units = Vectors.filled(pattern.nodes(), 1);
    diagonal = new double[panels.rows()];
    tile = TilePool.ofThisThread().take(0);
  }

  /**
   * Factors the matrix with its diagonal raised by the share {@code ridge}.
   *
   * @return false if that is not positive definite, as far as the precision can tell
   */
  public boolean factor(Matrix matrix, double ridge) {
    boolean single = store instanceof FloatStore;
    if (single) {
      Arrays.setAll(units, matrix::unit);
    }
    assembled.clear();
    for (int column = 0; column < pattern.nodes(); column++) {
      int n = panels.size(column);
      int own = panels.start(column);
      int stride = panels.stride(column);
      for (int index = 0; index < panels.tiles(column); index++) {
        assemble(matrix, ridge, panels.row(column, index));
      }
      if (!store.cholesky(n, own, stride) || (single && hasCancelled(column))) {
        return false;
      }
      if (panels.height(column) > n) {
        store.divide("R", "T", panels.height(column) - n, n, own, stride, own + n, stride);
        updateLaterColumns(column);
      }
    }
    return true;
  }

  private void assemble(Matrix matrix, double ridge, int column) {
    if (assembled.get(column)) {
      return;
    }
    assembled.set(column);
    for (int index = 0; index < panels.tiles(column); index++) {
      fill(matrix, column, index);
    }
    for (int i = 0; i < panels.size(column); i++) {
      int at = panels.start(column) + i * (panels.stride(column) + 1);
      double entry = i < pattern.size(column) ? (1 + ridge) * store.get(at) : 1;
      diagonal[panels.offset(column) + i] = entry;
      store.set(at, entry);
    }
  }

  private void fill(Matrix matrix, int column, int index) {
    int row = panels.row(column, index);
    int height = pattern.size(row);
    int width = pattern.size(column);
    int held = panels.size(row);
    int stride = panels.stride(column);
    int at = panels.start(column) + panels.top(column, index);
    if (tile.length != height * width) {
      TilePool.ofThisThread().give(tile);
      tile = TilePool.ofThisThread().take(height * width);
    }
    matrix.fill(row, column, tile);
    double scale = units[row] * units[column];
    for (int j = 0; j < width; j++, at += stride) {
      store.put(tile, j * height, height, scale, at);
      for (int i = height; i < held; i++) {
        store.set(at + i, 0);
      }
    }
    for (int j = width; j < panels.size(column); j++, at += stride) {
      store.clear(at, held);
    }
  }

  private void updateLaterColumns(int column) {
    int n = panels.size(column);
    int own = panels.start(column);
    int stride = panels.stride(column);
    if (panels.updatesOneTriangle(column)) {
      store.subtractSquare(
          panels.height(column) - n,
          n,
          own + n,
          stride,
          panels.start(column + 1),
          panels.stride(column + 1));
      return;
    }
    for (int index = 1; index < panels.tiles(column); index++) {
      int later = panels.row(column, index);
      int size = panels.size(later);
      int inRow = own + panels.top(column, index);
      store.subtractSquare(size, n, inRow, stride, panels.start(later), panels.stride(later));
      for (Panels.Run run : panels.overlap(column, index)) {
        store.subtractOuter(
            run.rows(),
            size,
            n,
            own + run.source(),
            inRow,
            stride,
            panels.start(later) + run.target(),
            panels.stride(later));
      }
    }
  }

  private boolean hasCancelled(int column) {
    for (int i = 0; i < pattern.size(column); i++) {
      double pivot = store.get(panels.start(column) + i * (panels.stride(column) + 1));
      if (!(pivot * pivot > MIN_PIVOT * diagonal[panels.offset(column) + i])) {
        return true;
      }
    }
    return false;
  }

  /** b = H⁻¹ b for each of b's columns. */
  public void solve(double[] b) {
    new Substitution(pattern, store, units).solve(b, true);
  }

  /** b = L⁻ᵀ b. This turns standard normal columns into draws with the covariance H⁻¹. */
  public void solveUpper(double[] b) {
    new Substitution(pattern, store, units).solve(b, false);
  }

  /** Uses up the factor. The result can be read until this is closed. */
  public SelectedInverse invert() {
    if (!(store instanceof DoubleStore exact)) {
      throw new IllegalStateException("variances need a factor in double precision");
    }
    return SelectedInverse.inPlace(pattern, exact.data());
  }

  @Override
  public void close() {
    store.release();
    TilePool.ofThisThread().give(tile);
  }
}

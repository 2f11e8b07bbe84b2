package io.gradmatch.linalg;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Optional;
import java.util.function.DoubleUnaryOperator;
import org.jspecify.annotations.Nullable;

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
    /** Sets every column of the tile at these nodes, of which the row is never the earlier. */
    void fill(int row, int column, Tile tile);

    /** About the size of a node's variables. It keeps single precision within its range. */
    default double unit(int node) {
      return 1;
    }
  }

  /** Takes the numbers of a tile. */
  public interface Tile {
    /** A column's first row that counts, since a tile on the diagonal is symmetric. */
    int firstRow(int column);

    /** Sets a column from an array in which it begins at an offset. */
    void set(int column, double[] values, int offset);

    /** Adds to an entry that has been set. */
    void add(int row, int column, double value);
  }

  /** Columns in single precision, and in the units of the matrix's nodes. */
  public interface Columns {
    /** The array that holds a node's numbers. */
    float[] of(int node);

    /** Where those of one column begin in it. */
    int start(int node, int column);
  }

  /** A tile of the factor's own store, so that its numbers are written only once. */
  private final class StoredTile implements Tile {
    private final int start;
    private final int stride;
    private final int height;
    private final int held;
    private final boolean onDiagonal;
    private final double scale;

    StoredTile(int column, int index) {
      int row = panels.row(column, index);
      start = panels.start(column) + panels.top(column, index);
      stride = panels.stride(column);
      height = pattern.size(row);
      held = panels.size(row);
      onDiagonal = index == 0;
      scale = units[row] * units[column];
    }

    @Override
    public int firstRow(int column) {
      return onDiagonal ? column : 0;
    }

    @Override
    public void set(int column, double[] values, int offset) {
      int first = firstRow(column);
      int at = start + column * stride;
      store.put(values, offset + first, height - first, scale, at + first);
      for (int i = height; i < held; i++) {
        store.set(at + i, 0);
      }
    }

    @Override
    public void add(int row, int column, double value) {
      if (row >= firstRow(column)) {
        int at = start + row + column * stride;
        store.set(at, store.get(at) + scale * value);
      }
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
  private @Nullable InvertedSubstitution inverted;

  public TileCholesky(TilePattern pattern, FloatPrecision precision) {
    this.pattern = pattern;
    panels = pattern.panels();
    int room = panels.rows() * (Substitution.BATCH + 1);
    for (Span part : pattern.uncoupledParts()) {
      int rows = panels.offset(part.to()) - panels.offset(part.from());
      room = Math.max(room, rows * (2 * Substitution.BATCH + 1));
    }
    for (int node = 0; node < pattern.nodes(); node++) {
      room = Math.max(room, Dense.padded(panels.stride(node), panels.size(node)));
    }
    store = Store.of(precision, Math.addExact(panels.end(), room));
    units = Vectors.filled(pattern.nodes(), 1);
    diagonal = new double[panels.rows()];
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
      if (!store.cholesky(n, own, stride)
          || (single && hasCancelled(column, root -> root * root))) {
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
    StoredTile tile = new StoredTile(column, index);
    matrix.fill(panels.row(column, index), column, tile);
    for (int j = pattern.size(column); j < panels.size(column); j++) {
      store.clear(tile.start + j * tile.stride, tile.held);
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

  private boolean hasCancelled(int column, DoubleUnaryOperator pivot) {
    for (int i = 0; i < pattern.size(column); i++) {
      double entry = store.get(panels.start(column) + i * (panels.stride(column) + 1));
      if (!(pivot.applyAsDouble(entry) > MIN_PIVOT * diagonal[panels.offset(column) + i])) {
        return true;
      }
    }
    return false;
  }

  /** b = H⁻¹ b for each of b's columns. */
  public void solve(double[] b) {
    substitution().solve(b, true);
  }

  /**
   * The same for a factor that serves many solves, as a preconditioner does. After it, only this
   * and {@link #invert} may be called.
   */
  public void solve(Matrix factored, int count, Columns right, Columns solution) {
    if (inverted == null) {
      double[] scales = new double[pattern.nodes()];
      for (int node = 0; node < scales.length; node++) {
        scales[node] = units[node] / factored.unit(node);
        store.invertTransposed(
            panels.size(node), panels.start(node), panels.stride(node), panels.end());
      }
      inverted = new InvertedSubstitution(pattern, store, scales);
    }
    inverted.solve(count, right, solution);
  }

  private Substitution substitution() {
    if (inverted != null) {
      throw new IllegalStateException("the diagonal tiles have been inverted");
    }
    return new Substitution(pattern, store, units);
  }

  /** b = L⁻ᵀ b. This turns standard normal columns into draws with the covariance H⁻¹. */
  public void solveUpper(double[] b) {
    substitution().solve(b, false);
  }

  /**
   * Uses up the factor. The result can be read until this is closed. It is empty where single
   * precision leaves too few digits: 1 / variance is the pivot of a variable that is eliminated
   * last.
   */
  public Optional<SelectedInverse> invert() {
    SelectedInverse inverse = SelectedInverse.inPlace(pattern, store, units, inverted != null);
    for (int column = 0; store instanceof FloatStore && column < pattern.nodes(); column++) {
      if (hasCancelled(column, variance -> 1 / variance)) {
        return Optional.empty();
      }
    }
    return Optional.of(inverse);
  }

  @Override
  public void close() {
    store.release();
  }
}

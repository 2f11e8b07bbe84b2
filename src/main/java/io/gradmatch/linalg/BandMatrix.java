package io.gradmatch.linalg;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.IntToDoubleFunction;
import org.jspecify.annotations.Nullable;

/**
 * A square matrix that is cut into spans, and is zero beyond the tiles next to its diagonal. With a
 * single span it is dense. Once filled, it is only read, and threads may share it.
 */
public final class BandMatrix {
  private final List<Span> spans;
  private final int[] spanOf;

  /** For each span of rows: the tiles left of, on and right of the diagonal. */
  private final double[][][] tiles;

  private final Map<Rectangle, double[][]> cutouts = new ConcurrentHashMap<>();
  private double @Nullable [] dense;
  private @Nullable FloatBand rounded;

  private record Rectangle(int top, int bottom, int left, int right) {}

  /** An entry by its row and column. */
  public interface Entries {
    double at(int row, int column);
  }

  public BandMatrix(List<Span> spans) {
    this.spans = spans;
    spanOf = new int[spans.get(spans.size() - 1).to()];
    tiles = new double[spans.size()][3][];
    for (int a = 0; a < tiles.length; a++) {
      Arrays.fill(spanOf, spans.get(a).from(), spans.get(a).to(), a);
      for (int b = a - 1; b <= a + 1; b++) {
        tiles[a][b - a + 1] =
            new double[b < 0 || b == tiles.length ? 0 : spans.get(a).size() * spans.get(b).size()];
      }
    }
  }

  public int size() {
    return spanOf.length;
  }

  private int first(int span) {
    return Math.max(0, span - 1);
  }

  private int last(int span) {
    return Math.min(tiles.length - 1, span + 1);
  }

  private double[] tile(int a, int b) {
    return tiles[a][b - a + 1];
  }

  public double at(int row, int column) {
    int a = spanOf[row];
    int b = spanOf[column];
    return Math.abs(a - b) > 1 ? 0 : tile(a, b)[index(row, column)];
  }

  public void add(int row, int column, double value) {
    tile(spanOf[row], spanOf[column])[index(row, column)] += value;
  }

  private int index(int row, int column) {
    return inSpan(row) + inSpan(column) * spans.get(spanOf[row]).size();
  }

  private int inSpan(int index) {
    return index - spans.get(spanOf[index]).from();
  }

  /** Sets all that the band holds of one span's rows. */
  public void setRows(int span, Entries entries) {
    Span rows = spans.get(span);
    for (int b = first(span); b <= last(span); b++) {
      double[] out = tile(span, b);
      for (int column = spans.get(b).from(), i = 0; column < spans.get(b).to(); column++) {
        for (int row = rows.from(); row < rows.to(); row++) {
          out[i++] = entries.at(row, column);
        }
      }
    }
  }

  /** All entries in one array, which the caller must not change. */
  public synchronized double[] dense() {
    if (tiles.length == 1) {
      return tile(0, 0);
    }
    if (dense == null) {
      Span all = new Span(0, size());
      dense = Arrays.stream(copy(all, all)).flatMapToDouble(Arrays::stream).toArray();
    }
    return dense;
  }

  /** A rectangle of the matrix with an array for each column, which the caller must not change. */
  public double[][] cutout(Span rows, Span columns) {
    return cutouts.computeIfAbsent(
        new Rectangle(rows.from(), rows.to(), columns.from(), columns.to()),
        absent -> copy(rows, columns));
  }

  public synchronized FloatBand inSinglePrecision() {
    rounded = rounded == null ? new FloatBand(spans, tiles) : rounded;
    return rounded;
  }

  private double[][] copy(Span rows, Span columns) {
    double[][] out = new double[columns.size()][rows.size()];
    for (int column = columns.from(); column < columns.to(); column++) {
      int b = spanOf[column];
      for (int a = first(b); a <= last(b); a++) {
        int from = Math.max(rows.from(), spans.get(a).from());
        int count = Math.min(rows.to(), spans.get(a).to()) - from;
        if (count > 0) {
          System.arraycopy(
              tile(a, b),
              index(from, column),
              out[column - columns.from()],
              from - rows.from(),
              count);
        }
      }
    }
    return out;
  }

  /**
   * out = alpha · this · x + beta · out, for {@code count} columns. Rows that are not wanted may be
   * left as they are.
   */
  public void apply(int count, double alpha, double[] x, Span wanted, double beta, double[] out) {
    int needed = Dense.padded(size(), count);
    if (tiles.length > 1 && Math.min(x.length, out.length) < needed) {
      double[] padded = Arrays.copyOf(out, needed);
      apply(count, alpha, Arrays.copyOf(x, needed), wanted, beta, padded);
      System.arraycopy(padded, 0, out, 0, count * size());
      return;
    }
    for (int a = 0; a < tiles.length; a++) {
      Span rows = spans.get(a);
      for (int b = first(a); b <= last(a) && rows.overlaps(wanted); b++) {
        Span columns = spans.get(b);
        Dense.applyTile(
            "N",
            rows.size(),
            columns.size(),
            alpha,
            tile(a, b),
            0,
            rows.size(),
            count,
            x,
            columns.from(),
            size(),
            b == first(a) ? beta : 1,
            out,
            rows.from(),
            size());
      }
    }
  }

  public double[] apply(double[] x) {
    double[] out = new double[x.length];
    apply(x.length / size(), 1, x, Span.ALL, 0, out);
    return out;
  }

  /** The band of this · other. */
  public BandMatrix times(BandMatrix other) {
    BandMatrix product = new BandMatrix(spans);
    for (int a = 0; a < tiles.length; a++) {
      for (int b = first(a); b <= last(a); b++) {
        for (int k = first(Math.max(a, b)); k <= last(Math.min(a, b)); k++) {
          Dense.times(
              spans.get(a).size(),
              spans.get(b).size(),
              spans.get(k).size(),
              1,
              tile(a, k),
              other.tile(k, b),
              1,
              product.tile(a, b));
        }
      }
    }
    return product;
  }

  public BandMatrix transposed() {
    BandMatrix out = new BandMatrix(spans);
    for (int a = 0; a < tiles.length; a++) {
      for (int b = first(a); b <= last(a); b++) {
        out.tiles[a][b - a + 1] =
            Dense.transposed(spans.get(b).size(), spans.get(a).size(), tile(b, a));
      }
    }
    return out;
  }

  /** own · this + weight · other. */
  public BandMatrix combined(double own, double weight, BandMatrix other) {
    BandMatrix out = new BandMatrix(spans);
    for (int a = 0; a < tiles.length; a++) {
      for (int b = first(a); b <= last(a); b++) {
        Vectors.addScaled(own, tile(a, b), out.tile(a, b));
        Vectors.addScaled(weight, other.tile(a, b), out.tile(a, b));
      }
    }
    return out;
  }

  /** The Cholesky factor of this + diag(added), if that is positive definite. */
  public Optional<TileCholesky> factor(IntToDoubleFunction added) {
    TileCholesky factor =
        new TileCholesky(
            TilePattern.tridiagonal(spans.stream().mapToInt(Span::size).toArray()),
            FloatPrecision.DOUBLE);
    TileCholesky.Matrix shifted =
        (a, b, out) -> {
          Span rows = spans.get(a);
          for (int column = 0; column < spans.get(b).size(); column++) {
            out.set(column, tile(a, b), column * rows.size());
            if (a == b) {
              out.add(column, column, added.applyAsDouble(rows.from() + column));
            }
          }
        };
    return factor.factor(shifted, 0) ? Optional.of(factor) : Optional.empty();
  }

  /** The band of (this + diag(added))⁻¹, if that is positive definite. */
  public Optional<BandMatrix> inverse(IntToDoubleFunction added) {
    return factor(added).map(this::inverse);
  }

  private BandMatrix inverse(TileCholesky factor) {
    try (factor) {
      SelectedInverse inverse = factor.invert().orElseThrow();
      BandMatrix out = new BandMatrix(spans);
      for (int span = 0; span < tiles.length; span++) {
        out.setRows(
            span,
            (row, column) -> inverse.at(spanOf[row], inSpan(row), spanOf[column], inSpan(column)));
      }
      return out;
    }
  }
}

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

  /** For each span of rows: its tiles side by side, so that one call of BLAS applies them all. */
  private final double[][] strips;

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
    strips = new double[spans.size()][];
    for (int a = 0; a < strips.length; a++) {
      Arrays.fill(spanOf, spans.get(a).from(), spans.get(a).to(), a);
      strips[a] = new double[spans.get(a).size() * reach(spans, a).size()];
    }
  }

  /** The columns that a span of rows has. */
  static Span reach(List<Span> spans, int span) {
    return new Span(
        spans.get(Math.max(0, span - 1)).from(),
        spans.get(Math.min(spans.size() - 1, span + 1)).to());
  }

  public int size() {
    return spanOf.length;
  }

  private int first(int span) {
    return Math.max(0, span - 1);
  }

  private int last(int span) {
    return Math.min(strips.length - 1, span + 1);
  }

  /** Where a column begins in the strip of a span. */
  private int start(int span, int column) {
    return (column - spans.get(first(span)).from()) * spans.get(span).size();
  }

  public double at(int row, int column) {
    return Math.abs(spanOf[row] - spanOf[column]) > 1 ? 0 : strips[spanOf[row]][index(row, column)];
  }

  public void add(int row, int column, double value) {
    strips[spanOf[row]][index(row, column)] += value;
  }

  private int index(int row, int column) {
    return inSpan(row) + start(spanOf[row], column);
  }

  private int inSpan(int index) {
    return index - spans.get(spanOf[index]).from();
  }

  /** Sets all that the band holds of one span's rows. */
  public void setRows(int span, Entries entries) {
    Span rows = spans.get(span);
    Span columns = reach(spans, span);
    for (int column = columns.from(), i = 0; column < columns.to(); column++) {
      for (int row = rows.from(); row < rows.to(); row++) {
        strips[span][i++] = entries.at(row, column);
      }
    }
  }

  /** All entries in one array, which the caller must not change. */
  public synchronized double[] dense() {
    if (strips.length == 1) {
      return strips[0];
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
    rounded = rounded == null ? new FloatBand(spans, strips) : rounded;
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
              strips[a],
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
    if (strips.length > 1 && Math.min(x.length, out.length) < needed) {
      double[] padded = Arrays.copyOf(out, needed);
      apply(count, alpha, Arrays.copyOf(x, needed), wanted, beta, padded);
      System.arraycopy(padded, 0, out, 0, count * size());
      return;
    }
    for (int a = 0; a < strips.length; a++) {
      Span rows = spans.get(a);
      Span columns = reach(spans, a);
      if (rows.overlaps(wanted)) {
        Dense.applyTile(
            "N",
            rows.size(),
            columns.size(),
            alpha,
            strips[a],
            0,
            rows.size(),
            count,
            x,
            columns.from(),
            size(),
            beta,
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
    for (int a = 0; a < strips.length; a++) {
      int rows = spans.get(a).size();
      for (int k = first(a); k <= last(a); k++) {
        Span inner = spans.get(k);
        int from = spans.get(first(Math.max(a, k))).from();
        int to = spans.get(last(Math.min(a, k))).to();
        Dense.applyTile(
            "N",
            rows,
            inner.size(),
            1,
            strips[a],
            start(a, inner.from()),
            rows,
            to - from,
            other.strips[k],
            start(k, from),
            inner.size(),
            1,
            product.strips[a],
            start(a, from),
            rows);
      }
    }
    return product;
  }

  public BandMatrix transposed() {
    BandMatrix out = new BandMatrix(spans);
    for (int a = 0; a < strips.length; a++) {
      for (int b = first(a); b <= last(a); b++) {
        Span rows = spans.get(a);
        int from = start(b, rows.from());
        double[] tile = Arrays.copyOfRange(strips[b], from, start(b, rows.to()));
        System.arraycopy(
            Dense.transposed(spans.get(b).size(), rows.size(), tile),
            0,
            out.strips[a],
            start(a, spans.get(b).from()),
            tile.length);
      }
    }
    return out;
  }

  /** own · this + weight · other. */
  public BandMatrix combined(double own, double weight, BandMatrix other) {
    BandMatrix out = new BandMatrix(spans);
    for (int a = 0; a < strips.length; a++) {
      Vectors.addScaled(own, strips[a], out.strips[a]);
      Vectors.addScaled(weight, other.strips[a], out.strips[a]);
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
            out.set(column, strips[a], start(a, spans.get(b).from() + column));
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
      for (int span = 0; span < strips.length; span++) {
        out.setRows(
            span,
            (row, column) -> inverse.at(spanOf[row], inSpan(row), spanOf[column], inSpan(column)));
      }
      return out;
    }
  }
}

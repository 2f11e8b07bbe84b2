package io.gradmatch.linalg;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * A tile that is a sum of matrices over time, with their rows and columns scaled. It is added up
 * one column at a time, which stays in the first cache, by loops that the JIT vectorises.
 */
public final class TileSum {
  /** So many scalings of one matrix share a loop. */
  private static final int RANK = 3;

  /** Σ diag(left) · matrix · diag(right), with the factors cut to the tile. */
  private static final class Part {
    private final BandMatrix matrix;
    private final double[][] columns;
    private final double[][] left = new double[RANK][];
    private final double[][] right = new double[RANK][];
    private int rank;

    Part(BandMatrix matrix, double[][] columns) {
      this.matrix = matrix;
      this.columns = columns;
    }
  }

  private final List<Part> parts = new ArrayList<>();
  private final double[] column;
  private final double[] zeros;
  private final double[] ones;
  private final double[] minusOnes;
  private Span rows = new Span(0, 0);
  private Span columns = new Span(0, 0);

  /** For tiles of at most so many rows and columns. */
  public TileSum(int widest) {
    column = new double[widest];
    zeros = new double[widest];
    ones = Vectors.filled(widest, 1);
    minusOnes = Vectors.filled(widest, -1);
  }

  /** Starts an empty tile. */
  public void begin(Span ofRows, Span ofColumns) {
    rows = ofRows;
    columns = ofColumns;
    parts.clear();
  }

  public void add(BandMatrix matrix) {
    put(ones, matrix, ones);
  }

  public void subtract(BandMatrix matrix) {
    put(ones, matrix, minusOnes);
  }

  /** Adds diag(left) · matrix · diag(right). */
  public void addScaled(double[] left, BandMatrix matrix, double[] right) {
    put(cut(left, rows), matrix, cut(right, columns));
  }

  /** Subtracts diag(left) · matrix. */
  public void subtractWithScaledRows(double[] left, BandMatrix matrix) {
    put(cut(left, rows), matrix, minusOnes);
  }

  /** Subtracts matrix · diag(right). */
  public void subtractWithScaledColumns(BandMatrix matrix, double[] right) {
    put(minusOnes, matrix, cut(right, columns));
  }

  private static double[] cut(double[] values, Span span) {
    return span.from() == 0 ? values : Arrays.copyOfRange(values, span.from(), span.to());
  }

  private void put(double[] left, BandMatrix matrix, double[] right) {
    int index = 0;
    while (index < parts.size()
        && (parts.get(index).matrix != matrix || parts.get(index).rank == RANK)) {
      index++;
    }
    if (index == parts.size()) {
      parts.add(new Part(matrix, matrix.cutout(rows, columns)));
    }
    Part part = parts.get(index);
    part.left[part.rank] = left;
    part.right[part.rank++] = right;
  }

  public void writeTo(TileCholesky.Tile tile) {
    Part[] all = parts.toArray(new Part[0]);
    int height = rows.size();
    for (int j = 0; j < columns.size(); j++) {
      int first = tile.firstRow(j);
      System.arraycopy(zeros, 0, column, 0, height);
      for (Part part : all) {
        double[][] left = part.left;
        double[][] right = part.right;
        if (part.rank == 1) {
          addOne(first, height, part.columns[j], left[0], right[0][j]);
        } else {
          int last = part.rank - 1;
          addThree(
              first,
              height,
              part.columns[j],
              left[0],
              right[0][j],
              left[1],
              right[1][j],
              left[last],
              last == 1 ? 0 : right[last][j]);
        }
      }
      tile.set(j, column, 0);
    }
  }

  private void addOne(int from, int to, double[] matrix, double[] a, double x) {
    double[] out = column;
    for (int i = from; i < to; i++) {
      out[i] += matrix[i] * a[i] * x;
    }
  }

  private void addThree(
      int from,
      int to,
      double[] matrix,
      double[] a,
      double x,
      double[] b,
      double y,
      double[] c,
      double z) {
    double[] out = column;
    for (int i = from; i < to; i++) {
      out[i] += matrix[i] * (a[i] * x + b[i] * y + c[i] * z);
    }
  }
}

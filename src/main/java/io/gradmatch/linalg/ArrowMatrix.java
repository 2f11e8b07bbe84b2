package io.gradmatch.linalg;

import java.util.Arrays;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A symmetric matrix whose variables are shared, or local to one of many groups that do not meet:
 *
 * <pre>
 *   D . . B
 *   . D . B      one D and one B for each group
 *   . . D B
 *   B B B A
 * </pre>
 *
 * Its memory and its arithmetic are linear in the number of groups.
 */
public final class ArrowMatrix {
  final Shape shape;

  /** A. */
  final double[] corner;

  /** D and B of each group. B has a column for each shared variable. */
  final double[][] blocks;

  final double[][] edges;

  /**
   * Which variables are shared, and which are local.
   *
   * @param groupOf -1 for a shared variable
   * @param positionOf in its own list
   */
  public record Shape(int[] shared, int[][] local, int[] groupOf, int[] positionOf) {
    /** The variables that no group lists are shared. */
    public static Shape of(int size, int[][] local) {
      int[] groupOf = new int[size];
      int[] positionOf = new int[size];
      Arrays.fill(groupOf, -1);
      for (int group = 0; group < local.length; group++) {
        for (int i = 0; i < local[group].length; i++) {
          groupOf[local[group][i]] = group;
          positionOf[local[group][i]] = i;
        }
      }
      int[] shared = IntStream.range(0, size).filter(index -> groupOf[index] < 0).toArray();
      IntStream.range(0, shared.length).forEach(i -> positionOf[shared[i]] = i);
      return new Shape(shared, local, groupOf, positionOf);
    }

    /** Of one factorisation. */
    public double flops() {
      double s = shared.length;
      return s * s * s / 3
          + Arrays.stream(local).mapToDouble(own -> own.length * Math.pow(own.length + s, 2)).sum();
    }
  }

  /** A matrix of zeros. */
  public ArrowMatrix(Shape shape) {
    this.shape = shape;
    int s = shape.shared().length;
    corner = new double[s * s];
    blocks = new double[shape.local().length][];
    edges = new double[blocks.length][];
    for (int group = 0; group < blocks.length; group++) {
      int l = shape.local()[group].length;
      blocks[group] = new double[l * l];
      edges[group] = new double[l * s];
    }
  }

  /** A dense matrix, in which every variable is shared. */
  public static ArrowMatrix dense(int n, double[] entries) {
    ArrowMatrix matrix = new ArrowMatrix(Shape.of(n, new int[0][]));
    System.arraycopy(entries, 0, matrix.corner, 0, n * n);
    return matrix;
  }

  public Shape shape() {
    return shape;
  }

  public ArrowMatrix copy() {
    ArrowMatrix copy = new ArrowMatrix(shape);
    System.arraycopy(corner, 0, copy.corner, 0, corner.length);
    Arrays.setAll(copy.blocks, group -> blocks[group].clone());
    Arrays.setAll(copy.edges, group -> edges[group].clone());
    return copy;
  }

  /** Adds a symmetric dense matrix over variables that are shared or of one group. */
  public void add(int[] indices, double[] dense) {
    int[] groups = Arrays.stream(indices).map(index -> shape.groupOf()[index]).toArray();
    int[] positions = Arrays.stream(indices).map(index -> shape.positionOf()[index]).toArray();
    for (int b = 0; b < indices.length; b++) {
      int column = positions[b] * shape.shared().length;
      for (int a = 0; a < indices.length; a++) {
        if (groups[a] < 0 && groups[b] < 0) {
          corner[column + positions[a]] += dense[a + b * indices.length];
        } else {
          add(indices[a], indices[b], dense[a + b * indices.length]);
        }
      }
    }
  }

  /** Adds to one entry. The caller adds to its mirror image too. */
  public void add(int row, int column, double value) {
    int group = shape.groupOf()[row];
    boolean sharedColumn = shape.groupOf()[column] < 0;
    int rows = group < 0 ? shape.shared().length : shape.local()[group].length;
    int at = shape.positionOf()[row] + shape.positionOf()[column] * rows;
    if (group >= 0) {
      (sharedColumn ? edges : blocks)[group][at] += value;
    } else if (sharedColumn) {
      corner[at] += value;
    }
  }

  public double diagonal(int index) {
    int group = shape.groupOf()[index];
    int position = shape.positionOf()[index];
    return group < 0
        ? corner[position * (shape.shared().length + 1)]
        : blocks[group][position * (shape.local()[group].length + 1)];
  }

  /** Gives some variables the rows and columns of the identity. */
  void decouple(boolean[] held) {
    decouple(corner, shape.shared(), shape.shared(), held);
    for (int group = 0; group < blocks.length; group++) {
      decouple(blocks[group], shape.local()[group], shape.local()[group], held);
      decouple(edges[group], shape.local()[group], shape.shared(), held);
    }
  }

  private static void decouple(double[] part, int[] rows, int[] columns, boolean[] held) {
    for (int j = 0; j < columns.length; j++) {
      for (int i = 0; i < rows.length; i++) {
        if (held[rows[i]] || held[columns[j]]) {
          part[i + j * rows.length] = rows[i] == columns[j] ? 1 : 0;
        }
      }
    }
  }

  public double[] apply(double[] vector) {
    double[] out = new double[vector.length];
    addProduct(corner, shape.shared(), shape.shared(), vector, out, false);
    for (int group = 0; group < blocks.length; group++) {
      addProduct(blocks[group], shape.local()[group], shape.local()[group], vector, out, false);
      addProduct(edges[group], shape.local()[group], shape.shared(), vector, out, true);
    }
    return out;
  }

  private static void addProduct(
      double[] part, int[] rows, int[] columns, double[] vector, double[] out, boolean mirrored) {
    for (int j = 0; j < columns.length; j++) {
      double sum = 0;
      for (int i = 0; i < rows.length; i++) {
        out[rows[i]] += part[i + j * rows.length] * vector[columns[j]];
        sum += part[i + j * rows.length] * vector[rows[i]];
      }
      out[columns[j]] += mirrored ? sum : 0;
    }
  }

  public boolean isFinite() {
    return Vectors.isFinite(corner)
        && Stream.concat(Arrays.stream(blocks), Arrays.stream(edges)).allMatch(Vectors::isFinite);
  }

  /** The logarithm of the determinant among some variables; infinite if that is not positive. */
  public double logDeterminant(IntPredicate kept) {
    boolean[] held = new boolean[shape.groupOf().length];
    IntStream.range(0, held.length).forEach(index -> held[index] = !kept.test(index));
    if (Arrays.stream(shape.shared()).anyMatch(kept)) {
      ArrowMatrix factor = copy();
      factor.decouple(held);
      return ArrowCholesky.inPlace(factor).isEmpty()
          ? Double.POSITIVE_INFINITY
          : IntStream.range(0, held.length)
              .mapToDouble(index -> 2 * Math.log(factor.diagonal(index)))
              .sum();
    }
    double sum = 0;
    for (int group = 0; group < blocks.length; group++) {
      int[] own = shape.local()[group];
      double[] block = blocks[group].clone();
      decouple(block, own, own, held);
      sum +=
          Dense.cholesky(own.length, block)
              ? Dense.logDeterminant(own.length, block)
              : Double.POSITIVE_INFINITY;
    }
    return sum;
  }
}

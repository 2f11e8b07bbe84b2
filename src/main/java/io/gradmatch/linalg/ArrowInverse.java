package io.gradmatch.linalg;

/**
 * The inverse of an {@link ArrowMatrix}. Entries between two groups are computed when asked for.
 */
public final class ArrowInverse {
  private final ArrowMatrix.Shape shape;
  private final ArrowMatrix onPattern;

  /** For each group, -D⁻¹B. */
  private final double[][] responses;

  ArrowInverse(ArrowMatrix onPattern, double[][] responses) {
    this.onPattern = onPattern;
    this.responses = responses;
    shape = onPattern.shape;
  }

  public double at(int row, int column) {
    int group = shape.groupOf()[row];
    int other = shape.groupOf()[column];
    if (group < other) {
      return at(column, row);
    }
    int i = shape.positionOf()[row];
    int j = shape.positionOf()[column];
    if (group < 0) {
      return onPattern.corner[i + j * shape.shared().length];
    }
    int rows = shape.local()[group].length;
    if (other == group || other < 0) {
      return (other < 0 ? onPattern.edges : onPattern.blocks)[group][i + j * rows];
    }
    double sum = 0;
    for (int k = 0; k < shape.shared().length; k++) {
      sum +=
          onPattern.edges[group][i + k * rows]
              * responses[other][j + k * shape.local()[other].length];
    }
    return sum;
  }

  /** The dense matrix of some variables. */
  public double[] of(int[] indices) {
    double[] dense = new double[indices.length * indices.length];
    for (int b = 0; b < indices.length; b++) {
      for (int a = 0; a < indices.length; a++) {
        dense[a + b * indices.length] = at(indices[a], indices[b]);
      }
    }
    return dense;
  }
}

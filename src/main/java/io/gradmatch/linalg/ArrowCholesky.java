package io.gradmatch.linalg;

import java.util.Optional;

/**
 * The Cholesky factor of an {@link ArrowMatrix}. Each group is eliminated by itself, with D = L Lᵀ
 * and W = L⁻¹B, which leaves the Schur complement A - Σ WᵀW of the shared variables.
 */
public final class ArrowCholesky {
  private final ArrowMatrix.Shape shape;
  private final ArrowMatrix factor;

  private ArrowCholesky(ArrowMatrix factor) {
    this.factor = factor;
    shape = factor.shape;
  }

  /** Overwrites a matrix with its factor. Empty if it is not positive definite. */
  public static Optional<ArrowCholesky> inPlace(ArrowMatrix matrix) {
    int s = matrix.shape.shared().length;
    for (int group = 0; group < matrix.blocks.length; group++) {
      int l = matrix.shape.local()[group].length;
      if (!Dense.cholesky(l, matrix.blocks[group])) {
        return Optional.empty();
      }
      if (l * s > 0) {
        Dense.solveLower(l, matrix.blocks[group], matrix.edges[group]);
        Dense.transposedTimes(
            s, s, l, -1, matrix.edges[group], matrix.edges[group], 1, matrix.corner);
      }
    }
    return Dense.cholesky(s, matrix.corner)
        ? Optional.of(new ArrowCholesky(matrix))
        : Optional.empty();
  }

  /** H⁻¹ b. */
  public double[] solve(double[] b) {
    double[] half = new double[b.length];
    double[] shared = Vectors.gather(b, shape.shared());
    for (int group = 0; group < factor.blocks.length; group++) {
      double[] own = Vectors.gather(b, shape.local()[group]);
      Dense.solveLower(own.length, factor.blocks[group], own);
      Vectors.addScaled(-1, Dense.applyTransposed(shared.length, factor.edges[group], own), shared);
      Vectors.scatter(own, shape.local()[group], half);
    }
    Dense.solveLower(shared.length, factor.corner, shared);
    Vectors.scatter(shared, shape.shared(), half);
    return solveUpper(half);
  }

  /** L⁻ᵀ b. This turns standard normal numbers into a draw with the covariance H⁻¹. */
  public double[] solveUpper(double[] b) {
    double[] shared = Vectors.gather(b, shape.shared());
    Dense.solveUpper(shared.length, factor.corner, shared);

    double[] out = new double[b.length];
    Vectors.scatter(shared, shape.shared(), out);
    for (int group = 0; group < factor.blocks.length; group++) {
      double[] own = Vectors.gather(b, shape.local()[group]);
      Vectors.addScaled(-1, Dense.apply(own.length, factor.edges[group], shared), own);
      Dense.solveUpper(own.length, factor.blocks[group], own);
      Vectors.scatter(own, shape.local()[group], out);
    }
    return out;
  }

  public ArrowInverse invert() {
    int s = shape.shared().length;
    ArrowMatrix inverse = factor.copy();
    Dense.invertFactored(s, inverse.corner);
    double[][] responses = new double[factor.blocks.length][];
    for (int group = 0; group < responses.length; group++) {
      int l = shape.local()[group].length;
      responses[group] = Vectors.scaled(-1, factor.edges[group]);
      Dense.invertFactored(l, inverse.blocks[group]);
      if (l * s > 0) {
        Dense.solveUpper(l, factor.blocks[group], responses[group]);
        Dense.times(l, s, s, 1, responses[group], inverse.corner, 0, inverse.edges[group]);
        Dense.timesTransposed(
            l, l, s, 1, inverse.edges[group], responses[group], 1, inverse.blocks[group]);
      }
    }
    return new ArrowInverse(inverse, responses);
  }
}

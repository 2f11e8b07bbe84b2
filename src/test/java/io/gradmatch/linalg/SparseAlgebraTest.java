package io.gradmatch.linalg;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.hipparchus.linear.LUDecomposition;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;

/** The sparse factorisations, against Hipparchus's dense ones. */
class SparseAlgebraTest {
  @Property(tries = 40, seed = "1")
  void sparseLuSolvesAShiftedMatrix(@ForAll long seed) {
    Random random = new Random(seed);
    int n = 1 + random.nextInt(30);
    int[][] rows =
        Stream.generate(() -> random.ints(3, 0, n).toArray()).limit(n).toArray(int[][]::new);
    SparseLu.Pattern pattern = SparseLu.Pattern.of(rows, 1e9).orElseThrow();
    double[] entries = random.doubles(3L * n, -1, 1).toArray();
    int[] positions = new int[entries.length];
    RealMatrix dense = MatrixUtils.createRealIdentityMatrix(n);
    for (int i = 0; i < entries.length; i++) {
      positions[i] = pattern.position(i / 3, rows[i / 3][i % 3]);
      dense.addToEntry(i / 3, rows[i / 3][i % 3], 0.3 * entries[i]);
    }
    double[] b = random.doubles(n).toArray();
    double[] expected = MatrixUtils.inverse(dense).operate(b);
    SparseLu factors = new SparseLu(pattern);
    factors.factorShifted(0.3, entries, positions);
    factors.solve(b, 0, 1);
    assertThat(b).containsExactly(expected, within(1e-10));
  }

  @Property(tries = 40, seed = "2")
  void anArrowMatrixHasTheDenseSolutionInverseAndDeterminant(@ForAll long seed) {
    Random random = new Random(seed);
    int shared = random.nextInt(4);
    int size = 1 + random.nextInt(3);
    int n = shared + 4 * size;
    int[][] local =
        IntStream.range(0, 4)
            .mapToObj(group -> IntStream.range(0, size).map(i -> shared + group + 4 * i).toArray())
            .toArray(int[][]::new);
    ArrowMatrix arrow = new ArrowMatrix(ArrowMatrix.Shape.of(n, local));
    RealMatrix dense = MatrixUtils.createRealMatrix(n, n);
    for (int[] own : local) {
      int[] indices = IntStream.concat(IntStream.range(0, shared), Arrays.stream(own)).toArray();
      for (int row = 0; row < 2 * indices.length; row++) {
        double[] gradient = random.doubles(indices.length, -1, 1).toArray();
        for (int a = 0; a < indices.length; a++) {
          for (int b = 0; b < indices.length; b++) {
            double entry = gradient[a] * gradient[b] + (a == b ? 0.1 : 0);
            arrow.add(indices[a], indices[b], entry);
            dense.addToEntry(indices[a], indices[b], entry);
          }
        }
      }
    }
    double determinant =
        new LUDecomposition(dense.getSubMatrix(shared, n - 1, shared, n - 1)).getDeterminant();
    assertThat(arrow.logDeterminant(index -> true))
        .isCloseTo(Math.log(new LUDecomposition(dense).getDeterminant()), within(1e-9));
    assertThat(arrow.logDeterminant(index -> index >= shared))
        .isCloseTo(Math.log(determinant), within(1e-9));
    RealMatrix inverse = MatrixUtils.inverse(dense);
    double[] b = random.doubles(n).toArray();
    ArrowCholesky factor = ArrowCholesky.inPlace(arrow).orElseThrow();
    assertThat(factor.solve(b)).containsExactly(inverse.operate(b), within(1e-9));
    assertThat(factor.invert().of(IntStream.range(0, n).toArray()))
        .containsExactly(
            Stream.of(inverse.getData()).flatMapToDouble(Arrays::stream).toArray(), within(1e-9));
  }
}

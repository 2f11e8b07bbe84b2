package io.gradmatch.linalg;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;
import org.junit.jupiter.api.Test;

/** The truth here is Hipparchus's dense algebra. */
class TileCholeskyTest {
  @Property(tries = 40, seed = "3")
  void solvesAndInvertsLikeDenseAlgebra(@ForAll long seed) {
    Random random = new Random(seed);
    int[] sizes = random.ints(2 + random.nextInt(6), 1, 45).toArray();
    BitSet[] later = Stream.generate(BitSet::new).limit(sizes.length).toArray(BitSet[]::new);
    IntStream.range(0, sizes.length)
        .forEach(
            node ->
                IntStream.range(node + 1, sizes.length)
                    .forEach(other -> later[node].set(other, random.nextInt(3) == 0)));
    BitSet[] coupled = Arrays.stream(later).map(set -> (BitSet) set.clone()).toArray(BitSet[]::new);
    TilePattern pattern = new TilePattern(sizes, later);
    int n = pattern.rows();
    int[] node =
        IntStream.range(0, sizes.length)
            .flatMap(each -> IntStream.generate(() -> each).limit(sizes[each]))
            .toArray();
    RealMatrix matrix = MatrixUtils.createRealMatrix(n, n);
    for (int i = 0; i < n; i++) {
      for (int j = 0; j <= i; j++) {
        double value =
            i == j
                ? 3 * Math.sqrt(n)
                : node[i] == node[j] || coupled[node[j]].get(node[i]) ? random.nextGaussian() : 0;
        matrix.setEntry(i, j, value);
        matrix.setEntry(j, i, value);
      }
    }
    RealMatrix inverse = MatrixUtils.inverse(matrix);
    int columns = 1 + random.nextInt(6);
    double[] right = random.doubles((long) n * columns).toArray();
    try (TileCholesky factor = new TileCholesky(pattern)) {
      assertThat(
              factor.factor(
                  (row, column, tile) ->
                      Arrays.setAll(
                          tile,
                          i ->
                              matrix.getEntry(
                                  pattern.offset(row) + i % sizes[row],
                                  pattern.offset(column) + i / sizes[row])),
                  0))
          .isTrue();
      double[] solved = right.clone();
      factor.solve(solved);
      for (int column = 0; column < columns; column++) {
        assertThat(Arrays.copyOfRange(solved, column * n, (column + 1) * n))
            .containsExactly(
                inverse.operate(Arrays.copyOfRange(right, column * n, (column + 1) * n)),
                within(1e-10));
      }
      factor.invert();
      for (int i = 0; i < n; i++) {
        for (int j = 0; j <= i; j++) {
          if (matrix.getEntry(i, j) != 0) {
            assertThat(
                    factor.inverseAt(
                        node[i], i - pattern.offset(node[i]), node[j], j - pattern.offset(node[j])))
                .isCloseTo(inverse.getEntry(i, j), within(1e-10));
          }
        }
      }
    }
  }

  @Test
  void reportsAMatrixThatIsNotPositiveDefinite() {
    try (TileCholesky factor = new TileCholesky(TilePattern.tridiagonal(new int[] {1, 1}))) {
      assertThat(factor.factor((row, column, tile) -> tile[0] = row == column ? 1 : 2, 0))
          .isFalse();
    }
  }

  @Test
  void aBandIsEliminatedWithoutFill() {
    int[][] band =
        IntStream.range(0, 50)
            .mapToObj(i -> IntStream.rangeClosed(Math.max(0, i - 3), Math.min(49, i + 3)).toArray())
            .toArray(int[][]::new);
    // Ten products for a full column, and 6, 3 and 1 for the last three.
    assertThat(Elimination.of(band).tileProducts()).isEqualTo(47 * 10 + 10);
  }
}

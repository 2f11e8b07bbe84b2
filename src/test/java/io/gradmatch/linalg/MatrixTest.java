package io.gradmatch.linalg;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.simd.Simd;
import java.util.Arrays;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MatrixTest {

  /** With a band of entries, so that whole tiles are 0. */
  private static Matrix banded(int rows, int columns, Random random) {
    int below = random.nextInt(2 * rows);
    int above = random.nextInt(2 * columns);
    Matrix matrix = new Matrix(rows, columns);
    Arrays.setAll(
        matrix.values(),
        at ->
            at % rows - at / rows > below || at / rows - at % rows > above
                ? 0
                : random.nextGaussian());
    return matrix;
  }

  private static double[] byLoops(Matrix start, double weight, Matrix a, Matrix b) {
    double[] sums = start.values().clone();
    for (int at = 0; at < sums.length; at++) {
      for (int k = 0; k < a.columns(); k++) {
        sums[at] += weight * a.at(at % a.rows(), k) * b.at(k, at / a.rows());
      }
    }
    return sums;
  }

  @Test
  void theVectorApiLoadsWithoutAnOption() {
    assertThat(Simd.loaded().problem()).isEmpty();
    assertThat(Simd.loaded().bits()).isGreaterThanOrEqualTo(128);
  }

  @Property(tries = 150, seed = "1")
  void productsOfAnyShapeAgreeWithPlainLoops(
      @ForAll @IntRange(min = 1, max = 45) int rows,
      @ForAll @IntRange(min = 1, max = 30) int columns,
      @ForAll @IntRange(min = 1, max = 30) int depth) {
    Random random = new Random(rows + 50L * columns + 2500L * depth);
    Matrix start = banded(rows, columns, random);
    Matrix a = banded(rows, depth, random);
    Matrix b = banded(depth, columns, random);
    double[] expected = byLoops(start, -0.7, a, b);
    assertThat(start.copy().addProduct(-0.7, a, b).values())
        .containsExactly(expected, within(1e-12));
    assertThat(start.copy().addOuter(-0.7, a, b.transposed()).values())
        .containsExactly(expected, within(1e-12));

    Matrix identity = Matrix.identity(rows);
    double[] gram = byLoops(identity, 2, a, a.transposed());
    assertThat(identity.copy().addLowerOuter(2, a, a).mirrored().values())
        .containsExactly(gram, within(1e-12));
    assertThat(identity.copy().addLowerProduct(2, a, a.transposed()).mirrored().values())
        .containsExactly(gram, within(1e-12));
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 5, 16, 17, 30, 47, 48})
  void aFactorAndItsInverseGiveTheMatrixAndTheIdentity(int n) {
    Matrix lower = new Matrix(n, n);
    Arrays.setAll(
        lower.values(),
        at -> at % n > at / n ? Math.sin(at) / 3 : at % n == at / n ? 1 + at % 3 : 0);
    Matrix zero = new Matrix(n, n);
    Matrix matrix = new Matrix(n, n, byLoops(zero, 1, lower, lower.transposed()));
    Matrix indefinite = matrix.copy();
    indefinite.set(n - 1, n - 1, -1);

    Matrix inverse = new Matrix(n, n, Vectors.filled(n * n, Double.NaN));
    assertThat(indefinite.factor(inverse)).isFalse();
    assertThat(matrix.factor(inverse)).isTrue();
    assertThat(matrix.values()).containsExactly(lower.values(), within(1e-10));
    assertThat(byLoops(zero, 1, lower.transposed(), inverse))
        .containsExactly(Matrix.identity(n).values(), within(1e-10));
  }
}

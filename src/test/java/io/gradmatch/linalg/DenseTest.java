package io.gradmatch.linalg;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.gradmatch.support.RunFailedException;
import java.util.Arrays;
import org.junit.jupiter.api.Test;

/** A routine of LAPACK that fails must leave no numbers that look like an answer. */
class DenseTest {
  @Test
  void aSingularFactorHasNoInverse() {
    assertThatThrownBy(() -> Dense.invertFactored(2, new double[] {2, 1, 0, 0}))
        .isInstanceOf(RunFailedException.class)
        .hasMessageContaining("dpotri");
  }

  @Test
  void aSingularSystemHasNoSolution() {
    double[] matrix = {0, 0, 0, 2};
    double[] b = {1, 1};
    Dense.solveDecomposed(2, matrix, Dense.decompose(2, matrix), b);
    assertThat(Arrays.stream(b)).allMatch(value -> value.isNaN());
  }

  @Test
  void aMatrixThatIsNotFiniteHasNoEigenvalues() {
    double[] matrix = {3, 0, 0, 0, 1, Double.NaN, 0, Double.NaN, 1};
    assertThat(Arrays.stream(Dense.eigen(3, matrix))).allMatch(value -> value.isNaN());
  }
}

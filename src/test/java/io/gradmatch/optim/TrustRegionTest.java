package io.gradmatch.optim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Random;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;
import org.hipparchus.linear.RealVector;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** On Rosenbrock's valley, as the residuals 10 (y - x²) and 1 - x. */
class TrustRegionTest {
  private int evaluations;

  /** It has no value beyond a wall in x. */
  private final class Valley implements LocalModel<double[]> {
    private final double[] at;
    private final double wall;
    private final RealMatrix jacobian;
    private final RealVector residuals;

    Valley(double[] at, double wall) {
      this.at = at;
      this.wall = wall;
      jacobian = MatrixUtils.createRealMatrix(new double[][] {{-20 * at[0], 10}, {-1, 0}});
      residuals =
          MatrixUtils.createRealVector(new double[] {10 * (at[1] - at[0] * at[0]), 1 - at[0]});
    }

    @Override
    public double[] point() {
      return at;
    }

    @Override
    public double cost() {
      return at[0] > wall ? Double.POSITIVE_INFINITY : residuals.dotProduct(residuals) / 2;
    }

    @Override
    public double[] step(double damping) {
      return MatrixUtils.inverse(
              jacobian
                  .transpose()
                  .multiply(jacobian)
                  .add(MatrixUtils.createRealIdentityMatrix(2).scalarMultiply(damping)))
          .operate(jacobian.preMultiply(residuals))
          .mapMultiply(-1)
          .toArray();
    }

    @Override
    public double length(double[] step) {
      return Math.hypot(step[0], step[1]);
    }

    @Override
    public double decrease(double[] step) {
      return cost()
          - Math.pow(
                  residuals.add(MatrixUtils.createRealVector(jacobian.operate(step))).getNorm(), 2)
              / 2;
    }

    @Override
    public Candidate<double[]> take(double[] step, double damping) {
      evaluations++;
      double[] reached = {at[0] + step[0], at[1] + step[1]};
      return new Candidate<>(reached, new Valley(reached, wall).cost(), 1);
    }
  }

  private TrustRegion.Result<Valley> minimize(
      double[] start, double wall, int maxSteps, double target) {
    return new TrustRegion(new TrustRegion.Limits(1e-14, maxSteps), 1)
        .minimize(new Valley(start, wall), (double[] at) -> new Valley(at, wall), target);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4, 5, 6})
  void itFollowsTheValleyFromAnywhereAndKeepsOffWhatHasNoValue(int seed) {
    Random random = new Random(seed);
    TrustRegion.Result<Valley> result =
        minimize(
            new double[] {random.nextDouble(-5, 1), random.nextDouble(-5, 5)},
            1.2,
            200,
            Double.POSITIVE_INFINITY);
    assertThat(result.termination()).isEqualTo(Termination.CONVERGED);
    assertThat(result.model().point()).containsExactly(new double[] {1, 1}, within(1e-6));
    assertThat(evaluations).isLessThan(80);
  }

  @Test
  void itSaysWhenItWasCutShort() {
    TrustRegion.Result<Valley> result =
        minimize(new double[] {-5, 25}, 9, 3, Double.POSITIVE_INFINITY);
    assertThat(result.termination()).isEqualTo(Termination.MAX_ITERATIONS);
    assertThat(result.isClose()).isFalse();
  }

  @Test
  void itGivesUpOnATargetThatItCannotReach() {
    minimize(new double[] {-5, 25}, 9, 200, Double.POSITIVE_INFINITY);
    int whole = evaluations;
    evaluations = 0;
    assertThat(minimize(new double[] {-5, 25}, 9, 200, -1e4).termination())
        .isEqualTo(Termination.MAX_ITERATIONS);
    assertThat(evaluations).isLessThan(whole);
  }
}

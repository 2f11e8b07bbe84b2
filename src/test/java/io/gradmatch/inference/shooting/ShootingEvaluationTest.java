package io.gradmatch.inference.shooting;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.gp.Kernel;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.testing.Problems;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ShootingEvaluationTest {
  @ParameterizedTest
  @ValueSource(doubles = {3, 1e6})
  void sensitivitiesMatchFiniteDifferencesWithEitherMethod(double rate) {
    Model model =
        Problems.model(
            "param k, a\nstate x > 0\nstate y\nx' = -k * x * y\ny' = "
                + rate
                + " * (x - y)\ny(0) = a^2");
    Hyperparameters free = new Hyperparameters(Kernel.MATERN52, 0, 1, 1, 1);
    ShootingExperiment experiment =
        new ShootingExperiment(
            0,
            List.of(),
            List.of(),
            new int[] {0, 1},
            new int[] {2, -1},
            new double[] {0, 2},
            new double[] {1, 1},
            List.of(free, free));
    Function<double[], ShootingEvaluation> integrate =
        z ->
            ShootingEvaluation.integrate(
                new ShootingIntegrator(model),
                experiment,
                z,
                ShootingEvaluation.Detail.PATH_SENSITIVITIES);
    double[] z = {0.5, 0.8, 0.1};
    for (int direction = 0; direction < 3; direction++) {
      double[] up = z.clone();
      double[] down = z.clone();
      up[direction] += 1e-3;
      down[direction] -= 1e-3;
      assertThat(integrate.apply(z).sensitivity(1, 0)[direction])
          .isCloseTo(
              (integrate.apply(up).path().of(0)[1] - integrate.apply(down).path().of(0)[1]) / 2e-3,
              within(2e-5));
    }
  }

  /**
   * With x' = -k mean(x), every state falls by the same amount, which is mean(x(0)) (1 - exp(-k
   * t)).
   */
  @Test
  void sensitivitiesPassThroughAGlobalSum() {
    Model model =
        Problems.model(
            "param k\n"
                + "state x[1..120]\n"
                + "x[i]' = -k * sum(x[j] for j in 1..120) / 120 for i in 1..120\n"
                + "x[i](0) = i for i in 1..120");
    ShootingExperiment experiment =
        new ShootingExperiment(
            0,
            List.of(),
            List.of(),
            new int[] {0},
            IntStream.generate(() -> -1).limit(120).toArray(),
            new double[] {0, 2},
            Vectors.filled(120, 1),
            Collections.nCopies(120, new Hyperparameters(Kernel.MATERN52, 0, 1, 1, 1)));
    ShootingEvaluation evaluation =
        ShootingEvaluation.integrate(
            new ShootingIntegrator(model),
            experiment,
            new double[] {0.5},
            ShootingEvaluation.Detail.PATH_SENSITIVITIES);
    assertThat(model.totals()).isNotEmpty();
    assertThat(evaluation.sensitivity(1, 7)[0]).isCloseTo(-60.5 * 2 * Math.exp(-1), within(1e-4));
  }
}

package io.gradmatch.inference.integrated;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.data.Column;
import io.gradmatch.data.Input;
import io.gradmatch.data.Series;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.observation.Curvature;
import io.gradmatch.ode.Times;
import io.gradmatch.testing.Problems;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The gradient of the objective against finite differences, with every kind of row. */
class LinearizationTest {
  private static final double[] TIMES = {0, 0.5, 2, 3};

  /**
   * The second and the third experiment share their settling, and read other parameters after it.
   */
  private static final String SETTLING =
      """
      experiment run
      const kind per experiment
      param a, b, c, total, tau, gain, sd in (0.01, 100)
      state x, y
      let rate = if(settling, a, if(kind == 1, b, c * if(t > tau, 2, 1)))
      x(0) = total
      y(0) = 0
      x' = -rate * x^2 + y
      y' = rate * x^2 - y
      settle if kind > 0: x = x + gain
      observe seen = gain * x
      noise seen normal sd * (seen + y)
      observe late = y at steady state
      noise late loglaplace sd
      """;

  private static ShootingProblem settling() {
    Model model = Problems.model(SETTLING);
    return Shootings.of(
        model,
        IntStream.range(0, 3)
            .mapToObj(
                kind ->
                    Shootings.experiment(
                        model,
                        kind,
                        List.of(Input.constant(kind)),
                        List.of(
                            new Column(kind, 2, Series.of(TIMES, new double[] {3, 2, 1.5, 1})),
                            new Column(kind, 3, Series.of(new double[1], new double[] {0.4}))),
                        TIMES))
            .toList());
  }

  private static void checkGradient(ShootingProblem problem, long seed) {
    Evaluator evaluator = new Evaluator(problem.model());
    double[] noise = Vectors.filled(problem.minNoise().length, 1);
    double[] z = new Random(seed).doubles(problem.size(), 0.6, 1.4).toArray();
    double[] gradient =
        Linearization.at(evaluator, problem, z, noise, Curvature.REWEIGHTED).gradient();
    for (int i = 0; i < z.length; i += 1 + z.length / 20) {
      double difference = 0;
      for (int sign = -1; sign <= 1; sign += 2) {
        double[] moved = z.clone();
        moved[i] += sign * 1e-4;
        difference += sign * evaluator.evaluate(problem, moved).cost(noise) / 2e-4;
      }
      assertThat(gradient[i])
          .as("entry %d", i)
          .isCloseTo(difference, within(1e-3 * (1 + Math.abs(difference))));
    }
  }

  @Test
  void eachExperimentHasOnlyTheDirectionsThatItReads() {
    ShootingProblem problem = settling();
    assertThat(problem.experiments().get(1).roles().moving()).containsExactly(0, 1, 3, 5);
    assertThat(problem.experiments().get(2).roles().moving()).containsExactly(0, 2, 3, 4, 5);
    assertThat(problem.variable(6).isProjected()).isTrue();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4, 5})
  void throughSettlingAndFormulasForTheSd(int seed) {
    checkGradient(settling(), seed);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "param k, a\nstate x > 0\nstate y\nx' = -k * x * y\ny' = 3 * (x - y)\ny(0) = a^2",
        "param k, a\nstate x > 0\nstate y\nx' = -k * x * y\ny' = 1e6 * (x - y)\ny(0) = a^2",
        "param k\n"
            + "state x[1..120]\n"
            + "x[i]' = -k * sum(x[j] for j in 1..120) / 120 for i in 1..120\n"
            + "x[i](0) = i / 60 for i in 1..120",
        "param M[1..12, 1..12]\n"
            + "state x[1..12]\n"
            + "x[i]' = sum(M[i,j] * sin(x[j]) for j in 1..12) for i in 1..12",
        "param m, s > 0\n"
            + "param k ~ lognormal(m, s)\n"
            + "param b ~ laplace(0, 2)\n"
            + "state x\n"
            + "x' = b - k * x\n"
            + "x(2) ~ normal(b, 0.3)\n"
            + "noise x student"
      })
  void throughPathsAndPriors(String model) {
    checkGradient(Shootings.of(model, TIMES, new double[] {3, 2, 1.5, 1}), 1);
  }

  @Test
  void throughTheGapsBetweenSegments() {
    double[] times = Times.parse("0:3:13");
    ShootingProblem whole =
        Shootings.of(
            "param k\nstate x > 0\nstate y\nx' = -k * x * y\ny' = x - y",
            times,
            Arrays.stream(times).map(Math::cos).toArray());
    assertThat(whole.segmented(100).experiments()).hasSize(4);
    checkGradient(whole.segmented(100), 1);
  }

  @Test
  void throughAnIntegralWithASwitch() {
    Model model =
        Problems.model(
            "param k, r, c\n"
                + "state x\n"
                + "x' = -k * x\n"
                + "x(0) = 3\n"
                + "observe y = r * integral(if(x > c, x, 0), 1.7)\n"
                + "noise y poisson");
    checkGradient(
        Shootings.of(
            model,
            List.of(
                Shootings.experiment(
                    model,
                    0,
                    List.of(),
                    List.of(
                        new Column(0, 1, Series.of(new double[] {0.5, 2}, new double[] {3, 2}))),
                    TIMES))),
        1);
  }
}

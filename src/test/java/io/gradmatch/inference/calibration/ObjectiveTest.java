package io.gradmatch.inference.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.data.Column;
import io.gradmatch.data.Input;
import io.gradmatch.data.Series;
import io.gradmatch.inference.shooting.InitialStatePrior;
import io.gradmatch.inference.shooting.ShootingExperiment;
import io.gradmatch.inference.shooting.ShootingProblem;
import io.gradmatch.model.Model;
import io.gradmatch.testing.Problems;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class ObjectiveTest {
  /**
   * The second and the third experiment share their settling, and read other parameters after it.
   */
  private static final String MODEL =
      """
      experiment run
      search bounds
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

  private static ShootingProblem problem() {
    Model model = Problems.model(MODEL);
    double[] times = {0, 0.5, 2, 3};
    List<ShootingExperiment> experiments = new ArrayList<>();
    for (int kind = 0; kind < 3; kind++) {
      List<Column> columns =
          List.of(
              new Column(kind, 2, Series.of(times, new double[] {3, 2, 1.5, 1})),
              new Column(kind, 3, Series.of(new double[1], new double[] {0.4})));
      experiments.add(
          new ShootingExperiment(
              kind,
              List.of(Input.step(Series.of(new double[1], new double[] {kind}))),
              columns,
              IntStream.range(0, 7).toArray(),
              new int[] {-1, -1},
              times,
              new double[] {1, 1},
              List.of()));
    }
    return new ShootingProblem(
        model,
        experiments,
        IntStream.range(0, 7).mapToObj(model::parameter).toList(),
        new double[7],
        new double[4],
        new InitialStatePrior(new BitSet(), false, 1),
        0);
  }

  @Test
  void eachExperimentHasOnlyTheDirectionsThatItReads() {
    ParameterRoles roles = ParameterRoles.of(problem());
    assertThat(roles.directions().get(1)).containsExactly(0, 1, 3, 5);
    assertThat(roles.directions().get(2)).containsExactly(0, 2, 3, 4, 5);
    assertThat(roles.dynamic().get(6)).isFalse();
  }

  @Property(tries = 10, seed = "1")
  void theGradientMatchesFiniteDifferences(@ForAll long seed) {
    ShootingProblem problem = problem();
    Objective objective = new Objective(problem, ParameterRoles.of(problem));
    double[] z = new Random(seed).doubles(7, 0.6, 1.9).toArray();
    assertThat(objective.integrate(z, true, CalibrationOptions.EXACT)).isTrue();
    objective.cost(z);
    double[] gradient = objective.linearize(z, true).gradient();
    for (int i = 0; i < z.length; i++) {
      double difference = 0;
      for (int sign = -1; sign <= 1; sign += 2) {
        double[] moved = z.clone();
        moved[i] += sign * 1e-3;
        objective.integrate(moved, false, CalibrationOptions.EXACT);
        difference += sign * objective.cost(moved) / 2e-3;
      }
      assertThat(gradient[i])
          .as("parameter %d", i)
          .isCloseTo(difference, within(1e-3 * (1 + Math.abs(difference))));
    }
  }
}

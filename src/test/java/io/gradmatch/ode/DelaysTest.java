package io.gradmatch.ode;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Delay;
import io.gradmatch.model.Model;
import io.gradmatch.model.ModelSource;
import io.gradmatch.support.BadInputException;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.hipparchus.special.Gamma;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class DelaysTest {
  private static Model model(String text) {
    return Model.compile(new ModelSource("case.model", text, Map.of()));
  }

  /** The path with the sensitivities by all parameters, from first values that the model gives. */
  private static List<double[]> path(
      Model model, double[] parameters, boolean stiff, double... times) {
    int count = parameters.length;
    SensitivitySystem system =
        new SensitivitySystem(
            new Dynamics(model, List.of()).with(parameters),
            count,
            IntStream.range(0, count).toArray());
    int n = model.states().size();
    Integrator.Accuracy accuracy = new Integrator.Accuracy(1e-10, Vectors.filled(n, 1), 1_000_000);
    double[] start = Flow.start(system, accuracy, 0, 1, new double[n * (1 + count)]);
    Trajectory path = new Flow().run(system, accuracy, 0, start, times, stiff, true, false);
    assertThat(path.isComplete()).isTrue();
    return path.values();
  }

  /** By the method of steps, x' = -a x(t - τ) from 1 is a finite sum. */
  private static double closedForm(double a, double tau, double time) {
    return IntStream.rangeClosed(0, (int) (time / tau) + 1)
        .mapToDouble(k -> Math.pow(-a * (time - (k - 1) * tau), k) / Gamma.gamma(k + 1.0))
        .sum();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aLinearEquationHasItsClosedForm(boolean stiff) {
    Model model = model("param a, tau\nstate x\nx(0) = 1\nx' = -a * x(t - tau)");
    Random random = new Random(3);
    for (int trial = 0; trial < 20; trial++) {
      double a = random.nextDouble(0.2, 1.5);
      double tau = random.nextDouble(0.2, 2);
      double time = random.nextDouble(0.1, 8);
      double[] y = path(model, new double[] {a, tau}, stiff, time).get(0);
      double h = 1e-5;
      assertThat(y[0]).isCloseTo(closedForm(a, tau, time), within(1e-7));
      assertThat(y[1])
          .isCloseTo(
              (closedForm(a + h, tau, time) - closedForm(a - h, tau, time)) / (2 * h),
              within(1e-4));
      assertThat(y[2])
          .isCloseTo(
              (closedForm(a, tau + h, time) - closedForm(a, tau - h, time)) / (2 * h),
              within(1e-4));
    }
  }

  @Test
  void aDelayCarriesJumpsForwardWithTheirSensitivities() {
    Model model =
        model(
            """
            param k, tau, when, limit, first
            state x, y[1..2]
            let out = k * x^2
            x(0) = first
            y[i](0) = 0 for i in 1..2
            x' = 0.5 - out(t - tau)
            y[i]' = x(t - tau - 0.3) - i * y[i](t - 0.4) for i in 1..2
            at when: x = x + 1
            when y[1] > limit: x = 0.5 * x
            observe late = y[1](t - tau)
            """);
    double[] parameters = {0.3, 0.7, 1.1, 1.3, 0.8};
    double[] y = path(model, parameters, false, 6).get(0);
    int count = parameters.length;
    for (int p = 0; p < count; p++) {
      double[][] ends = new double[2][];
      for (int side = 0; side < 2; side++) {
        double[] moved = parameters.clone();
        moved[p] += (2 * side - 1) * 1e-5;
        ends[side] = path(model, moved, false, 6).get(0);
      }
      for (int state = 0; state < 3; state++) {
        assertThat(y[3 + state * count + p])
            .isCloseTo((ends[1][state] - ends[0][state]) / 2e-5, within(1e-4));
      }
      for (int delayed = 0; delayed < model.delays().size(); delayed++) {
        int at = Delay.position(y, delayed, count);
        assertThat(y[at + 1 + p]).isCloseTo((ends[1][at] - ends[0][at]) / 2e-5, within(1e-4));
      }
    }
  }

  @Test
  void withoutALengthOrAtASteadyStateADelayChangesNothing() {
    Model model =
        model(
            "param a, tau\n"
                + "state x, y\n"
                + "x(0) = 1\n"
                + "y(0) = steady\n"
                + "x' = -a * x(t - tau)\n"
                + "y' = 3 - a * y(t - 0.5)");
    double[] y = path(model, new double[] {0.6, 0}, false, 2).get(0);
    assertThat(y[0]).isCloseTo(Math.exp(-1.2), within(1e-8));
    assertThat(y[1]).isCloseTo(5, within(1e-6));
    assertThat(y[2]).isCloseTo(-2 * Math.exp(-1.2), within(1e-7));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "x' = k * x(t + 1)|no earlier time",
        "x' = k * x(t - 1 + 2)|negative",
        "x' = k(t - 1)|To multiply",
        "x' = k * x(t - x)|a delay cannot read a state",
        "x' = k * if(x(t - 1) > 1, 1, 0)|cannot read a delayed state",
        "x' = k;when x(t - 1) > 1: x = 0|only an equation",
        "x' = k * f(t - 1);let f = x(t - 2)|within another",
        "x' = k * f(t - 1);let f = u * x;input u|cannot be delayed",
        "x' = k;0 = x - k|algebraic",
        "x' = k;x + k = 1|algebraic"
      })
  void whatCannotBeSolvedIsRefusedByName(String lines, String words) {
    assertThatThrownBy(() -> model("param k\nstate x\n" + lines.replace(';', '\n')))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(words);
  }
}

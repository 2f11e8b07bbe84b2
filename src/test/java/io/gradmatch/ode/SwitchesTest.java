package io.gradmatch.ode;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.support.Samples;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Table;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Switches, events and integrals, against closed forms. */
class SwitchesTest extends InWorkspace {
  private Table simulated(String model, String times, String file) {
    return Table.read(work.simulated(model, "--noise-sd 0 --times " + times).resolveSibling(file));
  }

  private double last(String equations, double end) {
    return simulated(equations, "0:" + end + ":3", "truth.csv").at(end, "x");
  }

  private static double total(double period, double from, double width, double end) {
    double cycles = Math.floor(end / period);
    return cycles * width + Samples.clamp(end - cycles * period - from, 0, width);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4, 5, 6, 7, 8})
  void aPeriodicWindowOfAnyWidthIsMetHoweverItIsWritten(int seed) {
    Random random = new Random(seed);
    double period = Math.pow(10, random.nextDouble(-1, 2));
    double width = period * Math.pow(10, random.nextDouble(-5, -0.4));
    double from = random.nextDouble(period - width);
    double end = period * random.nextDouble(3, 200);
    String start =
        "const P = %s\nconst a = %s\nconst w = %s\nstate x, clock\nclock' = 1\nclock(0) = 0\nx(0) = 0\n"
            .formatted(period, from, width);
    for (String rate :
        List.of(
            "if(t - P * floor(t / P) >= a and t - P * floor(t / P) < a + w, 1, 0)",
            "if(abs(clock - P * floor(clock / P) - a - w / 2) < w / 2, 1, 0)",
            "if(cos(2 * pi * (t - a - w / 2) / P) > cos(pi * w / P), 1, 0)",
            "floor((t - a) / P) - floor((t - a - w) / P)")) {
      assertThat(last(start + "x' = " + rate, end))
          .as(rate)
          .isCloseTo(total(period, from, width, end), withinPercentage(1e-3));
    }
    assertThat(
            last(
                start
                    + "x' = 0\nwhen cos(2 * pi * (t - a - w / 2) / P) > cos(pi * w / P): x = x + 1",
                end))
        .isEqualTo(Math.ceil((end - from) / period));
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4, 5, 6})
  void anIntegralOverAnyWindowIsThatOfThePath(int seed) {
    Random random = new Random(seed);
    double rate = Math.pow(10, random.nextDouble(-1, 1.5));
    double frequency = random.nextDouble(1, 20);
    double window = random.nextDouble(0.5, 30);
    Table data =
        simulated(
            """
            state x
            x' = -%1$s * x
            x(0) = 1
            observe area = integral(x, %3$s)
            observe cycle = integral(sin(%2$s * t)^2, %3$s)
            observe above = integral(if(x > 0.5, 1, 0), %3$s)
            """
                .formatted(rate, frequency, window),
            "0:40:9",
            "data.csv");
    for (double to : data.numbers("time")) {
      double from = Math.max(0, to - window);
      assertThat(data.at(to, "area"))
          .isCloseTo((Math.exp(-rate * from) - Math.exp(-rate * to)) / rate, within(1e-8));
      assertThat(data.at(to, "cycle"))
          .isCloseTo(
              (to - from) / 2
                  - (Math.sin(2 * frequency * to) - Math.sin(2 * frequency * from))
                      / (4 * frequency),
              within(1e-6));
      assertThat(data.at(to, "above"))
          .isCloseTo(Samples.clamp(Math.log(2) / rate, from, to) - from, within(1e-7));
    }
  }

  @Test
  void aPeakThatBarelyPassesAThresholdFiresItsEvent() {
    assertThat(
            last(
                "state u, v, x\n"
                    + "u' = v\n"
                    + "v' = -u\n"
                    + "x' = 0\n"
                    + "u(0) = 0\n"
                    + "v(0) = 1\n"
                    + "x(0) = 0\n"
                    + "when u > 0.999999: x = x + 1",
                100))
        .isEqualTo(16);
  }

  @Test
  void aSwitchInAFamilyOrOnAGlobalSumIsMet() {
    assertThat(
            last(
                """
                state y[1..40], x
                y[k]' = if(sin(t + k) > 0.999, 1, 0) for k in 1..40
                y[k](0) = 0 for k in 1..40
                x' = sum(if(sin(t + k) > 0.999, 1, 0) for k in 1..40)
                x(0) = 0
                """,
                20 * Math.PI))
        .isCloseTo(40 * 10 * 2 * Math.acos(0.999), withinPercentage(1e-5));
  }

  @Test
  void anEqualityOfTheTimeHoldsForItsInstant() {
    assertThat(last("state x\nx' = 0\nx(0) = 0\nwhen t == 3.7: x = x + 1", 1000)).isEqualTo(1);
    work.simulate("state x\nx' = 1\nx(0) = 0\nwhen x == 3.7: x = 0", "--times 0:9:3")
        .refused(":4:", ">=");
  }

  @ParameterizedTest
  @ValueSource(strings = {"0.9, 0", "0.6, 0", "0.1, 0", "0.5, 3"})
  void aBallThatComesToRestIsRefusedAndNeverFallsThrough(String values) {
    work.simulate(
            "state h, v\nh' = v\nv' = -9.81\nh(0) = 10\nv(0) = 0\nwhen h < %2$s: v = -%1$s * v"
                .formatted((Object[]) values.split(",")),
            "--times 0:40:5")
        .refused("events that set v", "without end");
  }

  /** The resets come ever faster until a reaches 0, from where they cannot help any more. */
  @Test
  void aPileOfEventsThatEndsByItselfIsPassed() {
    assertThat(last("state x, a\nx' = 1\na' = -1\nx(0) = 0\na(0) = 2\nwhen x > a: x = 0", 5))
        .isCloseTo(3, withinPercentage(1e-5));
  }

  @ParameterizedTest
  @ValueSource(strings = {"10", "20"})
  void aSwitchThatChattersIsNamed(String start) {
    work.simulate("state x\nx' = if(x < 20, 6, 0) - 0.2 * x\nx(0) = " + start, "--times 0:10:3")
        .refused(":2:", "switch in the equation of x");
  }

  @Test
  void statesThatMoveTogetherMayBeCompared() {
    String twins =
        "state a, b, x\n"
            + "a' = cos(t) - a / 3\n"
            + "b' = (3 * cos(t) - b) / 3\n"
            + "a(0) = 1\n"
            + "b(0) = 1\n"
            + "x(0) = 0\n"
            + "x' = ";
    assertThat(last(twins + "if(a > b, a, b)", 50)).isCloseTo(last(twins + "a", 50), within(1e-7));
  }

  @ParameterizedTest
  @ValueSource(strings = {"1e-15", "1e-200"})
  void aTinyFirstValueIsSweptAwayOrGrows(String tiny) {
    String chain =
        "state x, b, c\n"
            + "x' = -0.07 * (x - b)\n"
            + "b' = 100 * (x - b) - 130 * b\n"
            + "c' = 1e4 * (b - c)\n"
            + "x(0) = 2500\n"
            + "b(0) = %1$s\n"
            + "c(0) = %1$s";
    assertThat(last(chain.formatted(tiny), 10))
        .isCloseTo(last(chain.formatted("0"), 10), withinPercentage(1e-6));
    assertThat(last("state x, big\nx' = x\nbig' = 0\nbig(0) = 1\nx(0) = " + tiny, 30))
        .isCloseTo(Double.parseDouble(tiny) * Math.exp(30), withinPercentage(1e-5));
  }
}

package io.gradmatch.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Workspace;
import java.util.List;
import java.util.Random;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FormulaTest {
  private static double derivative(String expression, double x) {
    return Problems.model("state x\nx' = " + expression)
        .equation(0)
        .valueAt(2, state -> x, none -> 0, none -> 0);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "-x^2; -9",
        "2^x^2; 512",
        "2^-1; 0.5",
        "1/2*x; 1.5",
        "x-1-1; 1",
        "12/x/2; 2",
        "t*pi; 6.283185307179586",
        "min(x, 1) + max(x, 1, 4); 5",
        "log10(1e3); 3",
        "sum(j*x for j in 1..4); 30",
        "sqrt(-x); 0",
        "−x; -3"
      })
  void expressionsReadAsInMathematics(String expression, double expected) {
    assertThat(derivative(expression, 3)).isCloseTo(expected, within(1e-12));
  }

  @Property(tries = 300, seed = "1")
  void tanhAgreesWithTheLibrarysAtEveryScale(@ForAll long seed) {
    Random random = new Random(seed);
    double x = random.nextGaussian() * Math.pow(10, 6 * random.nextDouble() - 3);
    assertThat(derivative("tanh(x)", x))
        .isCloseTo(Math.tanh(x), within(2e-15 * Math.abs(Math.tanh(x))));
  }

  private static String expression(Random random, int depth) {
    if (depth == 0) {
      return List.of("x", "y", "a", "b", "t", "1.5").get(random.nextInt(6));
    }
    List<String> forms =
        List.of(
            "(A + B)",
            "(A - B)",
            "(A * B)",
            "(A / (1 + (B)^2))",
            "(-A)",
            "exp(sin(A))",
            "log(1 + (A)^2)",
            "log10(2 + cos(A))",
            "sqrt(1 + (A)^2)",
            "tanh(A)",
            "tan(sin(A))",
            "(2 + sin(A))^cos(B)",
            "abs(A - 0.123)",
            "min(A, B + 0.01)",
            "max(A, B + 0.01)");
    return forms
        .get(random.nextInt(forms.size()))
        .replace("A", expression(random, depth - 1))
        .replace("B", expression(random, depth - 1));
  }

  @Property(tries = 300, seed = "1")
  void derivativesMatchFiniteDifferences(@ForAll long seed) {
    Random random = new Random(seed);
    Term term =
        Problems.model("param a, b\nstate x, y\ny' = a * b\nx' = " + expression(random, 3))
            .equation(0);
    double[] at = random.doubles(4, 0.2, 1.4).toArray();
    Frame frame = term.formula().newFrame(1);
    term.fill(frame, 0.7, state -> at[state], p -> at[2 + p], none -> 0);
    frame.differentiate(1);
    double[] exact = new double[4];
    IntStream.range(0, term.states().length)
        .forEach(slot -> exact[term.states()[slot]] += frame.byState(slot)[0]);
    IntStream.range(0, term.parameters().length)
        .forEach(slot -> exact[2 + term.parameters()[slot]] += frame.byParameter(slot)[0]);
    for (int i = 0; i < 4; i++) {
      int moved = i;
      DoubleUnaryOperator value =
          step ->
              term.valueAt(
                  0.7,
                  state -> at[state] + (state == moved ? step : 0),
                  p -> at[2 + p] + (2 + p == moved ? step : 0),
                  none -> 0);
      assertThat(exact[i])
          .isCloseTo(
              (value.applyAsDouble(1e-6) - value.applyAsDouble(-1e-6)) / 2e-6,
              within(1e-6 * (1 + Math.abs(exact[i]))));
    }
  }

  @Test
  void aFamilyIsCompiledOnceAndWrapsRound() {
    Model model = Problems.model(Workspace.dataset("lorenz96"));
    assertThat(
            IntStream.range(0, 1000).mapToObj(state -> model.equation(state).formula()).distinct())
        .hasSize(1);
    assertThat(model.equation(0).states()).containsExactlyInAnyOrder(998, 999, 0, 1);
  }

  @Test
  void eachMemberGetsItsOwnLoopValuesInAnyOrderOfDefinition() {
    Model model =
        Problems.model(
            """
            state u[1..3, 1..4], w[1..6]
            u[i,j]' = 10 * i + j for j in 1..4, i in 1..3
            w[2*k]' = k for k in 1..2
            w[7-k]' = -k for k in 1..2
            w[2*k-1]' = 100 * k for k in 1..2
            """);
    assertThat(
            IntStream.range(0, 18)
                .mapToDouble(k -> model.equation(k).valueAt(0, none -> 0, none -> 0, none -> 0))
                .toArray())
        .containsExactly(11, 12, 13, 14, 21, 22, 23, 24, 31, 32, 33, 34, 100, 1, 200, 2, -2, -1);
  }

  @Test
  void aLongSumIsReadLikeAnInputAndAShortOneIsWrittenOut() {
    String text = Workspace.dataset("global-sum");
    Model large = Problems.model(text);
    assertThat(large.totals()).hasSize(1);
    assertThat(large.totals().get(0).terms()).hasSize(500);
    assertThat(large.equation(500).states()).containsExactlyInAnyOrder(0, 500);
    assertThat(Problems.model(text.replace("500", "20")).totals()).isEmpty();
  }
}

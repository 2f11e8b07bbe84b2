package io.gradmatch.importer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.testing.Problems;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ExpressionTest {
  private record Drawn(Expression formula, double value) {}

  private static double valueOf(Expression formula) {
    return Problems.model("state x\n" + ModelWriter.wrapped("x' = ", formula.text(name -> name)))
        .equation(0)
        .valueAt(0, x -> 0.7, p -> 0, input -> 0);
  }

  private static Drawn draw(Random random, int depth) {
    if (depth == 0) {
      double value = random.nextBoolean() ? 0.7 : (random.nextInt(6) - 2.5) * 0.8;
      return new Drawn(value == 0.7 ? Expression.name("x") : Expression.of(value), value);
    }
    Drawn a = draw(random, random.nextInt(depth));
    Drawn b = draw(random, depth - 1);
    return switch (random.nextInt(9)) {
      case 0 -> call("plus", a.value + b.value, a, b);
      case 1 -> call("minus", a.value - b.value, a, b);
      case 2 -> call("times", a.value * b.value, a, b);
      case 3 -> Math.abs(b.value) < 1e-6 ? b : call("divide", a.value / b.value, a, b);
      case 4 -> call("minus", -b.value, b);
      case 5 -> call("power", b.value * b.value, b, new Drawn(Expression.of(2), 2));
      case 6 ->
          call(
              "not",
              a.value < b.value + 0.123 ? 0 : 1,
              call("lt", 0, a, call("plus", 0, b, new Drawn(Expression.of(0.123), 0))));
      case 7 ->
          call(
              "piecewise",
              b.value > 0.123 ? a.value : b.value,
              a,
              call("gt", 0, b, new Drawn(Expression.of(0.123), 0)),
              b);
      default -> call("max", Math.max(a.value, b.value), a, b);
    };
  }

  private static Drawn call(String name, double value, Drawn... arguments) {
    return new Drawn(
        Functions.call(name, Stream.of(arguments).map(Drawn::formula).toList()).orElseThrow(),
        value);
  }

  @Property(tries = 500, seed = "1")
  void itsTextMeansWhatItDoes(@ForAll long seed) {
    Drawn drawn = draw(new Random(seed), 5);
    assertThat(valueOf(drawn.formula()))
        .as(drawn.formula().text(name -> name))
        .isCloseTo(drawn.value(), within(1e-9 * (1 + Math.abs(drawn.value()))));
  }

  @ParameterizedTest
  @CsvSource({
    "sin", "cos", "tan", "sec", "csc", "cot", "sinh", "cosh", "tanh", "sech", "csch", "coth"
  })
  void anInverseUndoesItsFunction(String name) {
    Expression value = Functions.call(name, List.of(Expression.name("x"))).orElseThrow();
    assertThat(valueOf(Functions.call("arc" + name, List.of(value)).orElseThrow()))
        .isCloseTo(0.7, within(1e-12));
  }

  @ParameterizedTest
  @CsvSource({
    "rem,-7,2,-1",
    "quotient,-7,2,-3",
    "root,-8,3,-2",
    "log,8,2,3",
    "xor,3,1,0",
    "implies,0,0,1"
  })
  void functionsOfTwoNumbers(String name, double a, double b, double value) {
    assertThat(
            valueOf(
                Functions.call(name, List.of(Expression.of(a), Expression.of(b))).orElseThrow()))
        .isCloseTo(value, within(1e-12));
  }
}

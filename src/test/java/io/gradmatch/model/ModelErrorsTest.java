package io.gradmatch.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.gradmatch.support.BadInputException;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Workspace;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ModelErrorsTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '"',
      value = {
        "param beta|state x|x' = -bta * x; 3:7; Did you mean 'beta'",
        "state x, y|x' = y; 1:10; y has no equation",
        "state x|x' = 1|x' = 2; 3:1; two equations",
        "state x[1..3]|x[k]' = x[k+1] for k in 1..3; 2:9; out of range",
        "state x|let a = b|let b = a|x' = a; 3:9; cycle of let",
        "param spare|state x|let unused = spare|x' = -x; 1:7; spare",
        "state x|x' = 2 x; 2:8; Put * between factors",
        "state x > 0|x' = -x|x(0) = 0; 3:8; declared above 0",
        "param k per experiment|state x|x' = k; 1:9; experiment Subject",
        "state x|x' = -x|clamp y; 3:7; is not a state",
        "param k in (1, 0)|state x|x' = k; 1:16; upper bound",
        "state x[1..2e8]|x[1]' = 0; 1:7; limit of 100,000,000",
        "param w|state x[1..2000]|x[k]' = sum(w * x[j] for j in 1..2000) for k in 1..2000; 3:9;"
            + " Move the parameter out"
      })
  void aMistakeGetsItsPlaceAndACure(String lines, String place, String words) {
    assertThatThrownBy(() -> Problems.model(lines.replace('|', '\n')))
        .isInstanceOf(BadInputException.class)
        .hasMessageStartingWith("test.model:" + place + ":")
        .hasMessageContaining(words);
  }

  @Test
  void deepNestingIsRefusedBeforeTheStackEnds() {
    assertThatThrownBy(
            () -> Problems.model("state x\nx' = " + "(".repeat(50_000) + "x" + ")".repeat(50_000)))
        .hasMessageContaining("limit of 200 levels");
  }

  @Property(tries = 3000, seed = "2")
  void aMangledModelCompilesOrGetsAClearError(@ForAll long seed) {
    Random random = new Random(seed);
    StringBuilder text =
        new StringBuilder(
            Workspace.dataset(
                    List.of("dcm", "hes1", "sir", "lattice", "global-sum", "forcings")
                        .get(random.nextInt(6)))
                .replaceAll("= (50|500|1000)\n", "= 4\n"));
    List<String> pieces =
        List.of(
            "(",
            ")",
            "[",
            "]",
            "'",
            "..",
            ",",
            "\n",
            "^",
            "-",
            "=",
            "~",
            "0",
            "1e999",
            "0.5",
            " for k in 1..",
            "sum(",
            "let ",
            "t",
            "β",
            "\0",
            "#",
            " per ",
            "input ",
            "observe ",
            "clamp ",
            "noise ",
            "experiment ");
    for (int edit = random.nextInt(3); edit >= 0; edit--) {
      int at = random.nextInt(text.length());
      text.replace(
          at,
          at + random.nextInt(4),
          random.nextBoolean() ? "" : pieces.get(random.nextInt(pieces.size())));
    }
    Throwable thrown = catchThrowable(() -> Problems.model(text.toString()));
    if (thrown != null) {
      assertThat(thrown)
          .as(text.toString())
          .isInstanceOf(BadInputException.class)
          .hasMessageMatching("(?s)test.model:\\d+:\\d+: .*");
    }
  }
}

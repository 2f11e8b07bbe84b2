package io.gradmatch.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.support.Samples;
import io.gradmatch.testing.Problems;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LaneFrameTest {

  /** A family of nine runs on vectors, and one of three on numbers. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "X",
        "a",
        "k + t",
        "-X^2 / (a + Y) - t",
        "exp(-a * t) * X + sin(X * Y + k) - if(X < Y, a, Y^3)",
        "((X + Y) * (X - a) + Y * a - 2) * ((X - Y) * (Y + a) - X / a + 3) + (X + Y) * tanh(a) - X"
            + " * (X - a) + (((X - 4) * (Y - 5) + X * 6) * (Y - 7) - X / 8) * (Y + 9)"
      })
  void lanesAgreeWithSinglePointsWhicheverSourcesVary(String expression) {
    Random random = new Random(1);
    for (int size : new int[] {3, 9}) {
      Model model =
          Problems.model(
              "param a\nstate x[1..%d] periodic\nstate y\ny' = a\nx[k]' = %2$s for k in 1..%1$d"
                  .formatted(size, expression.replace("X", "x[k + 1]").replace("Y", "y")));
      List<LaneFrame.Member> members =
          IntStream.range(0, size)
              .mapToObj(k -> member(model.equation(k), size, size - 1 - k))
              .toList();
      LaneFrame frame = new LaneFrame(members);
      for (int choice = 0; choice < 8; choice++) {
        BitSet varying = BitSet.valueOf(new long[] {(choice & 1) << 1 | (choice & 6) << size - 1});
        int lanes = 1 + 5 * choice;
        double[] sources = Samples.normals((size + 2) * lanes, random);
        Arrays.setAll(sources, at -> sources[varying.get(at / lanes) ? at : at - at % lanes]);
        double[] results = new double[size * lanes];
        frame.evaluate(0.7, varying, lanes, sources, results);
        for (int at = 0; at < results.length; at++) {
          int lane = at % lanes;
          double expected =
              model
                  .equation(size - 1 - at / lanes)
                  .valueAt(
                      0.7,
                      k -> sources[k * lanes + lane],
                      a -> sources[(size + 1) * lanes + lane],
                      none -> 0);
          assertThat(results[at]).isCloseTo(expected, withinPercentage(1e-9));
        }
      }
    }
  }

  /** The parameter's row follows the states'. */
  private static LaneFrame.Member member(Term term, int size, int result) {
    int[] sources = Arrays.copyOf(term.states(), term.states().length + term.parameters().length);
    Arrays.fill(sources, term.states().length, sources.length, size + 1);
    return new LaneFrame.Member(term, sources, result);
  }
}

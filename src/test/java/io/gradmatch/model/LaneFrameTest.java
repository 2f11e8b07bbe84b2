package io.gradmatch.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.support.Samples;
import io.gradmatch.testing.Problems;
import java.util.Random;
import java.util.function.IntToDoubleFunction;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LaneFrameTest {

  @ParameterizedTest
  @ValueSource(
      strings = {
        "x",
        "a",
        "-x^2 / (a + y) - t",
        "exp(-a * t) * x + sin(x * y) - if(x < y, a, y^3)",
        "((x + y) * (x - a) + y * a - 2) * ((x - y) * (y + a) - x / a + 3) + (x + y) * tanh(a) - x"
            + " * (x - a)"
      })
  void lanesAgreeWithSinglePointsWhicheverLeavesVary(String expression) {
    Term term = Problems.model("param a\nstate x, y\ny' = a\nx' = " + expression).equation(0);
    LaneFrame frame = new LaneFrame(term.formula());
    int[] leaves = frame.leaves(term);
    Random random = new Random(1);
    for (int varying = 0; varying < 8; varying++) {
      double[] out = new double[5 + 9 * varying];
      double[][] values = new double[3][];
      for (int i = 0; i < 3; i++) {
        values[i] = Samples.normals((varying >> i & 1) == 1 ? out.length : 1, random);
      }
      for (int slot = 0; slot < leaves.length; slot++) {
        frame.set(leaves[slot], values[slot < term.states().length ? term.states()[slot] : 2]);
      }
      frame.evaluate(0.7, term.constants(), out);
      for (int lane = 0; lane < out.length; lane++) {
        int own = lane;
        IntToDoubleFunction at = i -> values[i][own % values[i].length];
        assertThat(out[lane])
            .isCloseTo(
                term.valueAt(0.7, at, a -> at.applyAsDouble(2), none -> 0), withinPercentage(1e-9));
      }
    }
  }
}

package io.gradmatch.inference.block;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Arrays;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class SumTreeTest {
  @Property(tries = 200, seed = "6")
  void theSumHasTheSameBitsHoweverTheBlocksAreCut(@ForAll long seed) {
    Random random = new Random(seed);
    double[] shares =
        random.doubles(1 + random.nextInt(300)).map(value -> Math.exp(30 * value)).toArray();
    SumTree whole = new SumTree();
    SumTree joined = new SumTree();
    SumTree run = new SumTree();
    for (int block = 0; block < shares.length; block++) {
      whole.add(block, new double[] {shares[block]});
      run.add(block, new double[] {shares[block]});
      if (random.nextInt(20) == 0 || block == shares.length - 1) {
        assertThat(run.packed().length).isLessThan(16);
        joined.addPacked(run.packed());
        run = new SumTree();
      }
    }
    assertThat(joined.total()).containsExactly(whole.total());
    assertThat(whole.total()[0]).isCloseTo(Arrays.stream(shares).sum(), withinPercentage(1e-10));
  }
}

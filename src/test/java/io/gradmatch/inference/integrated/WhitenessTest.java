package io.gradmatch.inference.integrated;

import static org.assertj.core.api.Assertions.assertThat;

import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class WhitenessTest {
  private static final int SEEDS = 100;

  /** How many seeds pass, of four groups of which the first also has a slow wave. */
  private static long passing(int columns, int rows, double amplitude) {
    return IntStream.range(0, SEEDS)
        .filter(
            seed -> {
              SplittableRandom random = new SplittableRandom(seed);
              Whiteness test = new Whiteness(4);
              for (int column = 0; column < columns; column++) {
                double[] scores = Samples.normals(rows, random);
                double wave = column % 4 == 0 ? amplitude : 0;
                Arrays.setAll(scores, row -> scores[row] + wave * Math.sin(row / 5.0));
                test.add(column % 4, scores);
              }
              return test.holds();
            })
        .count();
  }

  @Test
  void noiseAlonePassesNearlyAlways() {
    assertThat(passing(8, 300, 0)).isGreaterThan(95);
  }

  @Test
  void aMisfitOfAQuarterOfOneGroupsVarianceFails() {
    assertThat(passing(8, 300, 0.85)).isZero();
  }

  @Test
  void aShortRecordProvesNothing() {
    assertThat(passing(4, 100, 0)).isZero();
  }

  @Test
  void manySeriesOfOneValueProveNothing() {
    assertThat(passing(5000, 1, 0)).isZero();
  }
}

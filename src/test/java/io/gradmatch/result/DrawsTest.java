package io.gradmatch.result;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.List;
import java.util.Random;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DrawsTest {
  private static Draws.Summary summary(double correlation, double gap) {
    Random random = new Random(1);
    List<double[][]> chains =
        IntStream.range(0, 4)
            .mapToObj(
                chain ->
                    DoubleStream.iterate(0, last -> correlation * last + random.nextGaussian())
                        .limit(20_000)
                        .mapToObj(value -> new double[] {value + gap * chain})
                        .toArray(double[][]::new))
            .toList();
    return new Draws(List.of("a"), chains).summaries().get(0);
  }

  /** An AR(1) chain of n draws is worth n (1 - ρ) / (1 + ρ) independent ones. */
  @Test
  void theEffectiveSizeOfAnAutoregressionIsKnown() {
    assertThat(summary(0.8, 0).effectiveSize()).isCloseTo(80_000 / 9.0, withinPercentage(12));
    assertThat(summary(0.8, 0).rHat()).isLessThan(1.01);
    assertThat(summary(0, 1).rHat()).isGreaterThan(1.4);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {"=1+1|'=1+1", "@a|'@a", "-5|-5", "-a|'-a", "u[1,2]|\"u[1,2]\"", "a\"b|\"a\"\"b\""})
  void textStaysTextInACell(String text, String cell) {
    assertThat(Csv.escape(text)).isEqualTo(cell);
  }
}

package io.gradmatch.inference.plan;

import static org.assertj.core.api.Assertions.assertThat;

import io.gradmatch.model.Model;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Workspace;
import java.util.BitSet;
import org.apache.commons.lang3.SerializationUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LayoutTest {
  private static Layout of(String dataset, String constant, int size, int checkpointFormat) {
    Model model =
        Problems.model(
            Workspace.dataset(dataset)
                .replaceFirst("const " + constant + " = \\d+", "const " + constant + " = " + size));
    return Layout.of(
        new Layout.Recipe(
            model,
            new ParameterLayout(model, 1, Method.STRUCTURED),
            new BitSet(),
            Method.STRUCTURED,
            GridRule.ofFormat(checkpointFormat)));
  }

  @Test
  void whatTravelsDoesNotGrowWithTheStates() {
    assertThat(SerializationUtils.serialize(of("lorenz96", "K", 90_000, 4)))
        .hasSameSizeAs(SerializationUtils.serialize(of("lorenz96", "K", 10_000, 4)));
  }

  @ParameterizedTest
  @CsvSource({"lorenz96, K, 700", "lattice, n, 25"})
  void anotherJvmFindsTheSameRegions(String dataset, String constant, int size) {
    Layout layout = of(dataset, constant, size, 4);
    Layout copy = SerializationUtils.roundtrip(layout);
    assertThat(copy.regions()).isEqualTo(layout.regions()).isGreaterThan(1);
    assertThat(copy.owners()).isEqualTo(layout.owners());
    for (int region = 0; region < layout.regions(); region++) {
      assertThat(copy.region(region)).usingRecursiveComparison().isEqualTo(layout.region(region));
    }
  }

  /** A checkpoint holds its rows by block. */
  @ParameterizedTest
  @CsvSource({"1, 8", "2, 8", "3, 8", "4, 4"})
  void aLatticeKeepsTheBlocksOfItsCheckpointsFormat(int format, int blocks) {
    assertThat(of("lattice", "n", 50, format).regions()).isEqualTo(blocks);
  }
}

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
  private static Layout of(String dataset, String constant, int size, int regions) {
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
            regions));
  }

  @Test
  void whatTravelsDoesNotGrowWithTheStates() {
    assertThat(SerializationUtils.serialize(of("lorenz96", "K", 90_000, 0)))
        .hasSameSizeAs(SerializationUtils.serialize(of("lorenz96", "K", 10_000, 0)));
  }

  @ParameterizedTest
  @CsvSource({"lorenz96, K, 700", "lattice, n, 25"})
  void anotherJvmFindsTheSameRegions(String dataset, String constant, int size) {
    Layout layout = of(dataset, constant, size, 0);
    Layout copy = SerializationUtils.roundtrip(layout);
    assertThat(copy.regions()).isEqualTo(layout.regions()).isGreaterThan(1);
    assertThat(copy.owners()).isEqualTo(layout.owners());
    for (int region = 0; region < layout.regions(); region++) {
      assertThat(copy.region(region)).usingRecursiveComparison().isEqualTo(layout.region(region));
    }
  }

  /** A checkpoint holds its rows by block. */
  @ParameterizedTest
  @CsvSource({"8, 8", "3, 3", "0, 4"})
  void aLatticeKeepsTheBlocksOfItsCheckpoint(int stored, int blocks) {
    assertThat(of("lattice", "n", 50, stored).regions()).isEqualTo(blocks);
  }
}

package io.gradmatch.inference.plan;

import static org.assertj.core.api.Assertions.assertThat;

import io.gradmatch.model.Model;
import io.gradmatch.model.ModelSource;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Workspace;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Map;
import java.util.stream.IntStream;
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
    assertThat(IntStream.range(0, 100).map(copy::owner))
        .containsExactlyElementsOf(IntStream.range(0, 100).map(layout::owner).boxed().toList());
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

  @ParameterizedTest
  @CsvSource({
    "171, periodic, -2, 1",
    "1999, periodic, -3, 3",
    "4240, periodic, 0, 6",
    "777, '', -1, 1"
  })
  void aBandHasTheRegionsOfItsWholeGraph(int states, String periodic, int left, int right) {
    String text =
        "param a\nstate x[1..%d] %s\nx[k]' = a * x[k + %d] - x[k + %d] for k in 2..%d\nx[1]' = -x[2]\nx[%d]' = a"
            .formatted(states, periodic, left, right, states - 1, states);
    Model model = Model.compile(new ModelSource("band.model", text, Map.of()));
    ParameterLayout unknowns = new ParameterLayout(model, 1, Method.STRUCTURED);
    Layout band = Layout.of(new Layout.Recipe(model, unknowns, new BitSet(), Method.STRUCTURED, 0));
    Layout whole =
        Layout.of(
            Decomposition.of(
                new CouplingGraph(model, unknowns, new BitSet()), Method.STRUCTURED, 0));
    assertThat(band.regions()).isEqualTo(whole.regions());
    for (int number = 0; number < whole.regions(); number++) {
      Region region = whole.region(number);
      assertThat(band.region(number)).usingRecursiveComparison().isEqualTo(region);
      for (int state : Arrays.copyOf(region.variables(), region.inside())) {
        assertThat(band.owner(state)).isEqualTo(whole.owner(state));
        assertThat(band.nearby().orElseThrow().apply(state).toArray()).contains(number);
      }
    }
  }

  @Test
  void aRingOfAHundredMillionStatesIsLaidOutWithoutVisitingThem() {
    Layout layout = of("lorenz96", "K", 100_000_000, 0);
    assertThat(layout.regions()).isEqualTo(400_000);
    assertThat(layout.region(399_999).variables()).startsWith(99_999_750).contains(0);
  }
}

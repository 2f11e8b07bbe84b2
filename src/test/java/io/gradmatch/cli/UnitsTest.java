package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class UnitsTest extends InWorkspace {
  /** Saturated uptake: s is hidden, and in a unit of its own. */
  private static String model(double hiddenUnit, double start) {
    return "const c = "
        + hiddenUnit
        + "\n"
        + "param V, Km, loss > 0\n"
        + "state s, p\n"
        + "s' = -V * s / (Km + s)\n"
        + "p' = V * s / (Km + s) / c - loss * p\n"
        + "s("
        + start
        + ") = "
        + 10 * hiddenUnit
        + "\n";
  }

  @ParameterizedTest
  @CsvSource({
    "1e-9,1e-9,1,0",
    "1e9,1e9,1,0",
    "1e9,1,1,0",
    "1e-9,1,1,0",
    "1,1e-9,1,0",
    "1,1,86400,1.6e9",
    "1,1,1e-6,-3"
  })
  void aChangeOfUnitsChangesTheEstimatesAsTheAlgebraSays(
      double hidden, double observed, double tick, double epoch) {
    Path plain =
        work.simulated(
            model(1, 0), "--set V=2,Km=3,loss=0.2,p=0 --times 0:15:31 --noise-sd 0.03 --hide s");
    Outcome base = work.fit(model(1, 0), plain, "").succeeded();
    String rows =
        Table.read(plain).rows().stream()
            .map(
                row ->
                    (epoch + tick * Double.parseDouble(row[0]))
                        + ","
                        + observed * Double.parseDouble(row[1]))
            .collect(Collectors.joining("\n", "time,p\n", ""));
    Outcome scaled =
        work.fit(model(hidden, epoch).replaceFirst("c = .*", "c = " + hidden / observed), rows)
            .succeeded();
    double[] factors = {hidden / tick, hidden, 1 / tick};
    for (String column : List.of("mean", "sd")) {
      IntStream.range(0, 3)
          .forEach(
              p ->
                  assertThat(scaled.parameters().numbers(column)[p] / factors[p])
                      .isCloseTo(base.parameters().numbers(column)[p], withinPercentage(0.05)));
    }
    assertThat(scaled.warnings()).isEmpty();
  }
}

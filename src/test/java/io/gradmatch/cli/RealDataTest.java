package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Public data sets, against their published estimates. They are no part of the project. */
class RealDataTest extends InWorkspace {
  private Outcome fit(String name, String options) {
    Path folder = Path.of("../shared/real", name);
    assumeTrue(Files.exists(folder), "skipped: the public data sets are not in ../shared/real");
    return work.withOutput(
            options, "fit", folder.resolve(name + ".model"), folder.resolve("data.csv"))
        .succeeded();
  }

  @ParameterizedTest
  @CsvSource({
    "lynx-hare,--no-refine,5,0.55 0.028 0.80 0.024",
    "boarding-school-flu,--no-refine,5,1.669 0.443",
    "pinene,--no-refine,3,5.926e-5 2.963e-5 2.047e-5 27.45e-5 3.998e-5",
    "gasoil,--no-refine,3,11.847 8.3445 1.0014",
    "lynx-hare,'',0.5,0.5402 0.02717 0.7964 0.02369",
    "boarding-school-flu,'',0.5,1.6692 0.44345",
    "pinene,'',0.5,5.926e-5 2.963e-5 2.047e-5 27.45e-5 3.998e-5",
    "gasoil,'',0.5,11.847 8.3445 1.0014"
  })
  void estimatesMatchThePublishedOnes(
      String name, String options, double percent, String published) {
    double[] means = fit(name, options).parameters().numbers("mean");
    IntStream.range(0, means.length)
        .forEach(
            i ->
                assertThat(means[i])
                    .isCloseTo(
                        Double.parseDouble(published.split(" ")[i]), withinPercentage(percent)));
  }

  /** ln ke, ln ka and ln Cl are those of R's nlme. */
  @Test
  void twelveSubjectsFitAtOnce() {
    Outcome plain = fit("theophylline", "--no-refine");
    Outcome refined = fit("theophylline", "--refine");
    Map.of(
            1,
            new double[] {-2.92, 0.575, -3.92},
            4,
            new double[] {-2.4365, 0.1583, -3.2861},
            9,
            new double[] {-2.45, 2.182, -3.42})
        .forEach(
            (subject, logs) -> {
              assertThat(
                      Stream.of("ke", "ka", "Cl")
                          .mapToDouble(name -> Math.log(refined.mean(name + "[" + subject + "]")))
                          .toArray())
                  .containsExactly(logs, within(0.05));
              assertThat(plain.mean("ke[" + subject + "]"))
                  .isCloseTo(Math.exp(logs[0]), withinPercentage(15));
              assertThat(plain.mean("Cl[" + subject + "]"))
                  .isCloseTo(Math.exp(logs[2]), withinPercentage(15));
            });
  }

  /** The Stan case study (Carpenter 2018) has the means 0.55, 0.028, 0.80 and 0.024. */
  @Test
  void lynxAndHareChainsMix() {
    JsonNode summaries = fit("lynx-hare", "--samples 4000").run().at("/samples/parameters");
    Map.of("alpha", 0.55, "beta", 0.028, "gamma", 0.80, "delta", 0.024)
        .forEach(
            (name, mean) -> {
              assertThat(summaries.get(name).get("r_hat").asDouble()).isLessThan(1.02);
              assertThat(summaries.get(name).get("mean").asDouble())
                  .isCloseTo(mean, withinPercentage(4));
            });
  }

  /** The reference is least squares by SciPy; the twin swaps absorption and elimination. */
  @Test
  void oneCurveForAllWarfarinSubjects() {
    Path file = Path.of("../shared/real/warfarin/data.csv");
    assumeTrue(Files.exists(file), "skipped: the public data sets are not in ../shared/real");
    List<String[]> rows = Table.read(file).rows();
    Map<String, String> doses =
        rows.stream()
            .filter(row -> row[5].equals("1"))
            .collect(Collectors.toMap(row -> row[0], row -> row[2]));
    String data =
        rows.stream()
            .filter(row -> row[5].equals("0") && row[4].equals("cp"))
            .map(row -> String.join(",", row[0], row[1], doses.get(row[0]), row[3]))
            .collect(Collectors.joining("\n", "id,time,dose,cp\n", "\n"));
    String model =
        """
        experiment id
        param ka, CL, V > 0
        input dose step
        state gut, blood
        gut' = -ka * gut
        blood' = ka * gut - CL / V * blood
        gut(0) = dose
        blood(0) = 0
        observe cp = blood / V
        """;
    Outcome fit = work.fit(model, data);
    // The subjects differ, so each one's residuals share an offset.
    assertThat(fit.run().at("/findings/0/code").asText()).isEqualTo("does_not_fit");
    double elimination = fit.mean("CL") / fit.mean("V");
    assertThat(fit.mean("CL")).isCloseTo(0.138, withinPercentage(1));
    assertThat(Math.max(fit.mean("ka"), elimination)).isCloseTo(0.545, withinPercentage(1));
    assertThat(Math.min(fit.mean("ka"), elimination)).isCloseTo(0.138 / 7.67, withinPercentage(1));
  }
}

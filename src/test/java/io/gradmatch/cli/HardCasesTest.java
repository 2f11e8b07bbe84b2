package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.fasterxml.jackson.databind.JsonNode;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.hipparchus.stat.StatUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Small problems that gradient matching alone gets wrong. Each answer.csv is least squares on the
 * integrated model, by SciPy.
 */
class HardCasesTest extends InWorkspace {
  private static final Path CASES = Path.of("src/test/resources/cases");

  private Outcome fit(String name, String options) {
    return work.withOutput(
        options, "fit", CASES.resolve(name + "/case.model"), CASES.resolve(name + "/data.csv"));
  }

  private static List<String> names(Outcome fit, String code) {
    List<String> names = new ArrayList<>();
    for (JsonNode finding : fit.run().get("findings")) {
      if (finding.get("code").asText().equals(code)) {
        finding.get("names").forEach(name -> names.add(name.asText()));
      }
    }
    return names;
  }

  private static boolean agrees(Outcome fit, Path answer) {
    Table table = Table.read(answer);
    return table.texts("parameter").stream()
        .allMatch(
            name -> {
              double sd = table.where("parameter", name).numbers("sd")[0];
              return Math.abs(
                          fit.mean(name) - table.where("parameter", name).numbers("estimate")[0])
                      < sd / 2
                  && Math.abs(Math.log(fit.parameter(name, "sd") / sd)) < Math.log(1.5);
            });
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "arrhenius",
        "competition",
        "double-well",
        "false-alarm",
        "fast-start",
        "late-data",
        "oral-dose",
        "runaway-rates",
        "scale-factors",
        "steady-then-step",
        "wide-bounds"
      })
  void aPlainFitFindsTheLeastSquaresAnswer(String name) {
    Outcome fit = fit(name, "").succeeded();
    assertThat(
            Stream.of("answer.csv", "answer-twin.csv")
                .map(CASES.resolve(name)::resolve)
                .filter(Files::exists))
        .as(fit.out())
        .anyMatch(answer -> agrees(fit, answer));
  }

  @Test
  void fastChaosKeepsItsNoiseAndItsIntervalsHold() {
    Outcome fit = fit("fast-chaos", "").succeeded();
    Map.of("s", 9.0, "r", 90.0, "b", 2.5)
        .forEach(
            (name, truth) ->
                assertThat(truth)
                    .isBetween(fit.parameter(name, "lower95"), fit.parameter(name, "upper95")));
    Table data = Table.read(CASES.resolve("fast-chaos/data.csv"));
    for (String state : List.of("x0", "x1", "x2")) {
      assertThat(
              fit.run().at("/noise/" + state).asDouble()
                  / Math.sqrt(StatUtils.populationVariance(data.numbers(state))))
          .isBetween(0.03, 0.07);
    }
  }

  @Test
  void sparseChaosIsRightOrNotSound() {
    Outcome fit = fit("sparse-chaos", "");
    assertThat(fit)
        .satisfiesAnyOf(
            failed -> {
              assertThat(failed.status()).isEqualTo(3);
              assertThat(failed.run().get("findings").findValuesAsText("code"))
                  .containsAnyOf("search_failed", "noise_implausible")
                  .doesNotContain("does_not_fit");
            },
            right ->
                assertThat(right.parameters().numbers("mean"))
                    .containsExactly(new double[] {8, 32, 2.4}, within(0.5)));
  }

  @Test
  void anEarlyEpidemicDeterminesOnlyItsGrowth() {
    Outcome fit = fit("early-epidemic", "").succeeded();
    assertThat(names(fit, "not_separately_determined")).containsExactly("beta", "gamma");
    assertThat(fit.run().at("/noise/I").asDouble()).isCloseTo(0.05, withinPercentage(20));
  }

  @Test
  void aSlippedDecimalThatDecidesTheFitIsNamedAndStudentNoiseCuresIt() {
    Outcome fit = fit("slipped-decimal", "");
    assertThat(fit.status()).isEqualTo(3);
    assertThat(names(fit, "outlier_decides")).contains("r", "K");
    assertThat(fit.err()).contains("x at time 4");
    Outcome robust =
        work.fit(
                Workspace.text(CASES.resolve("slipped-decimal/case.model")) + "\nnoise x student",
                CASES.resolve("slipped-decimal/data.csv"),
                "")
            .succeeded();
    assertThat(robust.mean("r")).isCloseTo(0.45, withinPercentage(5));
    assertThat(robust.mean("K")).isCloseTo(40, withinPercentage(5));
  }

  /** With these data, the Occam factor alone prefers a g of thousands. The truth is 0.3. */
  @Test
  void aHiddenStateThatForgetsItsStartGainsNothingByThat() {
    String suite =
        """
        {"systems_from": "%s", "experiments": [{"name": "hes1", "system": "hes1", "first_seed": 9, "seeds": 1}]}
        """
            .formatted(Path.of("conf/benchmarks/systems.json").toAbsolutePath());
    Outcome run = work.withOutput("", "benchmark", work.file("suite.json", suite)).succeeded();
    Table figures = Table.read(run.folder().resolve("benchmark.csv"));
    assertThat(figures.where("figure", "worst.error.g").numbers("measured")[0]).isLessThan(1);
  }

  @Test
  void anInputThatBeginsAfterTheKnownStartIsNamed() {
    assertThat(fit("late-input", "").warnings())
        .anyMatch(text -> text.contains("The input rate") && text.contains("only from time"));
  }
}

package io.gradmatch.importer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Workspace;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.stream.DoubleStream;
import org.hipparchus.linear.MatrixUtils;
import org.hipparchus.linear.RealMatrix;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The receptor example, whose equations are linear, and changed copies of it. */
class PetabTest extends InWorkspace {
  private static final Path EXAMPLE = Path.of("datasets/receptor");
  private static final String PROBLEM = EXAMPLE.resolve("receptor.yaml").toString();
  private static final List<String> FILES =
      List.of(
          "receptor.xml",
          "conditions.tsv",
          "observables.tsv",
          "parameters.tsv",
          "measurements.tsv",
          "receptor.yaml");

  /** A copy, with one file changed. */
  private Path copy(String changed, UnaryOperator<String> change) {
    Path folder = work.fresh("problem");
    try {
      Files.createDirectories(folder);
      for (String name : FILES) {
        String text = Workspace.text(EXAMPLE.resolve(name));
        Files.writeString(folder.resolve(name), name.equals(changed) ? change.apply(text) : text);
      }
    } catch (IOException problem) {
      throw new UncheckedIOException(problem);
    }
    return folder.resolve("receptor.yaml");
  }

  /** By the exponential series, in short steps. */
  private static double[] after(double time, double ligand, double[] start) {
    RealMatrix rates =
        MatrixUtils.createRealMatrix(
                new double[][] {
                  {-0.2 * ligand, 0.5, 0.05}, {0.2 * ligand, -0.8, 0}, {0, 0.3, -0.05}
                })
            .scalarMultiply(time / 65536);
    RealMatrix step = MatrixUtils.createRealIdentityMatrix(3);
    for (int order = 8; order > 0; order--) {
      step =
          MatrixUtils.createRealIdentityMatrix(3)
              .add(rates.multiply(step).scalarMultiply(1.0 / order));
    }
    return step.power(65536).operate(start);
  }

  @Test
  void theSimulationAndItsLikelihoodAreThoseOfTheClosedForm() {
    Outcome simulated = work.withOutput("", "simulate", PROBLEM).succeeded();
    List<String> measured = Workspace.text(EXAMPLE.resolve("measurements.tsv")).lines().toList();
    List<String> lines =
        Workspace.text(simulated.folder().resolve("simulations.tsv")).lines().toList();
    assertThat(lines)
        .hasSameSizeAs(measured)
        .first()
        .isEqualTo(measured.get(0).replace("measurement", "simulation"));
    double[] resting = after(1000, 0.1, new double[] {10, 0, 0});
    double chi2 = 0;
    double constants = 0;
    for (int row = 1; row < lines.size(); row++) {
      String[] cells = measured.get(row).split("\t", -1);
      boolean isLow = cells[2].equals("low");
      boolean isStain = cells[0].equals("stain");
      double[] x =
          after(
              cells[3].equals("inf") ? 1000 : Double.parseDouble(cells[3]),
              isLow ? 1 : 10,
              resting);
      double exact = isStain ? (isLow ? 40 : 15) * x[1] : x[2];
      double value = Double.parseDouble(cells[4]);
      assertThat(Double.parseDouble(lines.get(row).split("\t", -1)[4]))
          .isCloseTo(exact, within(1e-6 * exact));
      chi2 += Math.pow(isStain ? value - exact : Math.log(value / exact) / 0.05, 2);
      constants += Math.log(Math.sqrt(2 * Math.PI) * (isStain ? 1 : 0.05 * value));
    }
    assertThat(simulated.run().get("chi2").asDouble()).isCloseTo(chi2, within(1e-4));
    assertThat(simulated.run().get("log_likelihood").asDouble())
        .isCloseTo(-chi2 / 2 - constants, within(1e-4));
  }

  @Test
  void aColdFitFindsTheTruthAndItsConversionTheSame() {
    Path cold = copy("parameters.tsv", text -> text.replaceAll("\t[\\d.]+\t1\n", "\t\t1\n"));
    Outcome fit = work.withOutput("", "fit", cold).succeeded();
    Map.of("k_on", 0.2, "k_off", 0.5, "k_in", 0.3, "k_out", 0.05, "gain_low", 40.0)
        .forEach(
            (name, truth) ->
                assertThat(fit.mean(name)).isCloseTo(truth, within(3 * fit.parameter(name, "sd"))));
    double best = fit.run().get("log_likelihood").asDouble();
    assertThat(best)
        .isGreaterThan(
            work.withOutput("", "simulate", PROBLEM)
                .succeeded()
                .run()
                .get("log_likelihood")
                .asDouble());
    assertThat(fit.run().get("starts")).anyMatch(cost -> Math.abs(cost.asDouble() + best) < 0.05);
    Path folder = work.withOutput("", "convert", cold).succeeded().folder();
    work.withOutput("", "fit", folder.resolve("receptor.model"), folder.resolve("data.csv"))
        .succeeded()
        .hasNumbersOf(fit, 0);
    work.withOutput("", "simulate", cold).refused("nominalValue", "k_on");
    assertThat(work.command(work.fresh("none"), "check", cold).succeeded().out())
        .contains("high and low", "search_within_bounds");
  }

  @Test
  void laterPeriodsAndOwnStartTimesFollowVersion2() {
    Path folder = copy("", text -> text).getParent();
    Map<String, String> files =
        Map.of(
            "receptor.yaml",
                "format_version: 2.0.0\n"
                    + "model_files: {m: {location: receptor.xml, language: sbml}}\n"
                    + "parameter_files: []\n"
                    + "condition_files: [conditions.tsv]\n"
                    + "experiment_files: [experiments.tsv]\n"
                    + "observable_files: [observables.tsv]\n"
                    + "measurement_files: [measurements.tsv]\n",
            "conditions.tsv",
                "conditionId|targetId|targetValue\nwash|ligand|0\nwash|free|free + 2^-1\n",
            "experiments.tsv", "experimentId|time|conditionId\na|0|\na|3|wash\nb|5|\n",
            "observables.tsv",
                "observableId|observableFormula|noiseFormula|noiseDistribution\n"
                    + "y|free + time|2|log-laplace\n",
            "measurements.tsv",
                "observableId|experimentId|time|measurement\ny|a|3|9\ny|a|4|9\ny|b|7|9\n");
    files.forEach(
        (name, text) ->
            assertThatCode(() -> Files.writeString(folder.resolve(name), text.replace('|', '\t')))
                .doesNotThrowAnyException());
    double[] washed = after(3, 1, new double[] {10, 0, 0});
    washed[0] += 0.5;
    double misfit =
        DoubleStream.of(
                washed[0] + 3,
                after(1, 0, washed)[0] + 4,
                after(2, 1, new double[] {10, 0, 0})[0] + 7)
            .map(y -> Math.abs(Math.log(y / 9)) / 2)
            .sum();
    assertThat(
            work.withOutput("", "simulate", folder.resolve("receptor.yaml"))
                .succeeded()
                .run()
                .get("log_likelihood")
                .asDouble())
        .isCloseTo(-misfit - 3 * Math.log(2 * 2 * 9), within(1e-6));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "measurements.tsv|gain_low|gain_lo|measurements.tsv:2|Did you mean 'gain_low'",
        "measurements.tsv|resting|rest|measurements.tsv:2|condition table",
        "measurements.tsv|gain_low|''|observables.tsv:2|observableParameter1_stain",
        "observables.tsv|* bound|* (bound|observables.tsv:2|ends too early",
        "observables.tsv|log|sqrt|observables.tsv:3|observableTransformation",
        "parameters.tsv|1e3|1e-5|parameters.tsv:2|no room",
        "conditions.tsv|ligand|k_on|conditions.tsv:2|parameter table",
        "receptor.yaml|conditions.tsv|gone.tsv|receptor.yaml:5|no such file",
        "receptor.yaml|receptor.xml|\"https://example.org/m.xml\"|receptor.yaml:4|location",
        "receptor.yaml|problems:|'extensions: {sciml: {required: true}}\n"
            + "problems:'|receptor.yaml:3|sciml"
      })
  void aMistakeIsRefusedWithItsFileAndLine(
      String file, String right, String wrong, String place, String word) {
    work.withOutput("", "fit", copy(file, text -> text.replace(right, wrong))).refused(place, word);
  }

  @Test
  void mutatedFilesGiveAResultOrAClearError() {
    List<String> pieces =
        List.of(
            "",
            "\t",
            "\n",
            "<",
            ">",
            "\"",
            ";",
            "-",
            "0",
            "1e999",
            "1e-300",
            "NaN",
            "inf",
            "-inf",
            "(",
            "^",
            ":",
            "[",
            "&a",
            "*a",
            "!!x ",
            "free",
            "time",
            "t",
            "cell",
            "<ci>binding</ci>",
            "<apply/>",
            "\0");
    Map<Integer, Integer> statuses = new TreeMap<>();
    for (int seed = 0; seed < Integer.getInteger("mutations", 400); seed++) {
      Random random = new Random(new SplittableRandom(seed).nextLong());
      UnaryOperator<String> mutation =
          text -> {
            List<String> words =
                new ArrayList<>(
                    List.of(
                        text.split(
                            random.nextInt(4) == 0 ? "(?<=\n)" : "(?<=[\\s<>\"])|(?=[\\s<>\"])",
                            -1)));
            int at = random.nextInt(words.size());
            words.set(
                at,
                random.nextBoolean()
                    ? pieces.get(random.nextInt(pieces.size()))
                    : words.get(random.nextInt(words.size())));
            return String.join("", words);
          };
      Outcome outcome =
          work.withOutput(
              "",
              seed % 2 == 0 ? "simulate" : "convert",
              copy(FILES.get(random.nextInt(FILES.size())), mutation));
      assertThat(outcome.status()).as("seed %d: %s", seed, outcome.err()).isIn(0, 2);
      statuses.merge(outcome.status(), 1, Integer::sum);
    }
    assertThat(statuses).containsKeys(0, 2);
  }
}

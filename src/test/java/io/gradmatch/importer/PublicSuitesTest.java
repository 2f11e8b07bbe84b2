package io.gradmatch.importer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The public PEtab suites, against their stated likelihoods. They are no part of the project. */
class PublicSuitesTest extends InWorkspace {
  private static final Path SUITES = Path.of("../shared/suites");

  @BeforeEach
  void requireSuites() {
    assumeTrue(Files.exists(SUITES), "skipped: the public suites are not in ../shared/suites");
  }

  private double logLikelihood(Path problem) {
    return work.withOutput("", "simulate", problem)
        .succeeded()
        .run()
        .get("log_likelihood")
        .asDouble();
  }

  @Test
  void everyCaseOfTheTestSuiteHasItsLikelihood() throws IOException {
    try (Stream<Path> files = Files.walk(SUITES.resolve("petab-tests"))) {
      List<Path> solutions =
          files.filter(file -> file.toString().endsWith("_solution.yaml")).toList();
      assertThat(solutions)
          .isNotEmpty()
          .allSatisfy(
              solution ->
                  assertThat(logLikelihood(Path.of(solution.toString().replace("_solution", ""))))
                      .isCloseTo(
                          Double.parseDouble(
                              Workspace.text(solution).replaceFirst("(?ms).*^llh: (\\S+).*", "$1")),
                          within(1e-3)));
    }
  }

  private static Path problem(String name) throws IOException {
    try (Stream<Path> files = Files.list(SUITES.resolve("petab").resolve(name))) {
      return files.filter(file -> file.toString().endsWith(".yaml")).findFirst().orElseThrow();
    }
  }

  @Test
  void publishedProblemsHaveTheirNominalLikelihoods() {
    assertThat(Table.read(SUITES.resolve("petab/nominal.csv")).rows())
        .isNotEmpty()
        .allSatisfy(
            row ->
                assertThat(-logLikelihood(problem(row[0])))
                    .as(row[0])
                    .isCloseTo(Double.parseDouble(row[1]), within(0.01)));
  }

  @Test
  void boehmIsSolvedWithoutItsNominalValues() throws IOException {
    Path folder =
        work.withOutput("", "convert", problem("Boehm_JProteomeRes2014")).succeeded().folder();
    String cold =
        Files.readString(folder.resolve("Boehm_JProteomeRes2014.model"))
            .replaceAll(" start \\S+", "");
    Outcome fit = work.fit(cold, folder.resolve("data.csv"), "");
    assertThat(-fit.run().get("log_likelihood").asDouble()).isCloseTo(138.222, within(0.1));
  }
}

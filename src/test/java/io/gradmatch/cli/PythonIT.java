package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.gradmatch.testing.Child;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Installs the wheel outside the checkout, and runs the Python tests on it with a stock PySpark.
 */
class PythonIT extends InWorkspace {
  @ParameterizedTest
  @CsvSource({"pyspark-3.5", "pyspark-4.1"})
  void theWheelPassesItsTests(String environment) throws IOException {
    Path python = Path.of("target/servers", environment, "bin/python").toAbsolutePath();
    assumeTrue(
        Files.isExecutable(python),
        "skipped the Python tests: there is no " + environment + "; .ci/run installs it");
    Path site = work.fresh("site");
    try (Stream<Path> built = Files.list(Child.JAR.getParent())) {
      Path wheel = built.filter(file -> file.toString().endsWith(".whl")).findFirst().orElseThrow();
      new Child(
              work,
              Map.of(),
              python,
              "-m",
              "pip",
              "install",
              "--no-deps",
              "--no-index",
              "--target",
              site,
              wheel)
          .finish(null)
          .succeeded();
    }
    Outcome tests =
        new Child(
                work,
                Map.of(
                    "PYTHONPATH",
                    site.toString(),
                    "PYTHONDONTWRITEBYTECODE",
                    "1",
                    "PYSPARK_PYTHON",
                    python.toString(),
                    "JAVA_HOME",
                    System.getProperty("java.home")),
                python,
                "-m",
                "pytest",
                "-q",
                "-p",
                "no:cacheprovider",
                Path.of("src/test/python").toAbsolutePath())
            .finish(null);
    assertThat(tests.status()).as(tests.out() + tests.err()).isZero();
  }
}

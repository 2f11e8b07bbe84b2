package io.gradmatch.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.storage.Storage;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Map;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BenchmarkTest extends InWorkspace {
  private Path suite(double noise, double limit) {
    return work.file(
        "suite.json",
        """
        {"systems": {"decay": {"model": "%s", "truth": {"k": 0.5, "x": 10}, "times": "0:8:17", "noise_sd": %s}},
         "experiments": [{"name": "decay", "system": "decay", "seeds": 3, "expect": {"rmse.k": {"max": %s}}}]}
        """
            .formatted(work.file("decay.model", Workspace.DECAY).getFileName(), noise, limit));
  }

  /** The values are those of numpy.random.default_rng(seed).normal(size=100000). */
  @Test
  void theNoiseIsNumPys() {
    assertThat(new NumPyNormals(0).normal()).isCloseTo(0.1257302210933933, within(1e-9));
    assertThat(DoubleStream.generate(new NumPyNormals(19)::normal).limit(100_000).sum())
        .isCloseTo(84.05035213132933, within(1e-4));
  }

  @Test
  void aMissExitsWithThree() {
    Outcome met = work.withOutput("", "benchmark", suite(0.1, 0.02)).succeeded();
    assertThat(
            Table.read(met.folder().resolve("benchmark.csv"))
                .where("figure", "rmse.k")
                .texts("status"))
        .containsExactly("ok");
    Outcome missed = work.withOutput("", "benchmark", suite(0.1, 1e-5));
    assertThat(missed.status()).isEqualTo(3);
    assertThat(missed.err()).contains("Miss: rmse.k of decay");
  }

  @Test
  void aRunThatIsWorseThanItsHistoryExitsWithThree() throws IOException {
    Path history = work.fresh("history");
    Path file = suite(0.1, 1);
    work.withOutput("--history " + history, "benchmark", file).succeeded();
    work.withOutput("--history " + history, "benchmark", file).succeeded();
    Files.copy(suite(0.3, 1), file, StandardCopyOption.REPLACE_EXISTING);
    Outcome worse = work.withOutput("--history " + history, "benchmark", file);
    assertThat(worse.status()).isEqualTo(3);
    assertThat(worse.err()).contains("Regression: rmse.k of decay");
    assertThat(history.toFile().list()).hasSize(3);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"quick", "paper", "scale", "speed", "textbook", "features", "assimilation"})
  void everyBundledSuiteLoadsAndItsModelsCompile(String name) {
    assertThat(Suite.load(name, new Storage(Map.of())).trials())
        .isNotEmpty()
        .allSatisfy(
            trial -> {
              if (trial.spec().measure.isEmpty()) {
                assertThat(trial.truth().states().size()).isEqualTo(trial.fitted().states().size());
              } else {
                assertThat(trial.spec().measure)
                    .matches(
                        "factorisation|spark-submit|small-driver|workers|updates|kernels|enks|fitzhugh-nagumo");
              }
            });
  }
}

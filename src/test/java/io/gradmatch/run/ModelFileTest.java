package io.gradmatch.run;

import static org.assertj.core.api.Assertions.assertThat;

import io.gradmatch.storage.Storage;
import io.gradmatch.testing.Child;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ModelFileTest {
  /** A second read of a pipe would wait for ever. */
  @ParameterizedTest
  @CsvSource({"lotka-volterra/lotka-volterra.model, prey", "receptor/receptor.xml, free"})
  @Timeout(
      value = 2,
      unit = java.util.concurrent.TimeUnit.MINUTES,
      threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void aModelMayComeThroughAPipe(String file, String state, @TempDir Path root) {
    Workspace work = new Workspace(root);
    Path pipe = work.fresh("model");
    new Child(work, Map.of(), "mkfifo", pipe).finish(null).succeeded();
    try (Child writer =
        new Child(work, Map.of(), "cp", Path.of("datasets", file).toAbsolutePath(), pipe)) {
      ModelFile read = ModelFile.read(new Storage(Map.of()), pipe.toString(), List.of(), Map.of());
      writer.finish(null).succeeded();
      assertThat(read.model().states().name(0)).isEqualTo(state);
    }
  }
}

package io.gradmatch.spark;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.gradmatch.FitOptions;
import io.gradmatch.Gradmatch;
import io.gradmatch.Observations;
import io.gradmatch.OdeModel;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.apache.commons.io.FileUtils;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each stored folder was written by the first release of its format. Never make one again. */
class StoredCheckpointsTest extends InWorkspace {
  private static final String MANIFEST = "checkpoint/sweep-000004/manifest.json";

  private static Path stored(int format) {
    return Path.of("src/test/resources/format-" + format);
  }

  private Outcome resumed(Path stored, Path out) {
    Outcome resumed =
        work.command(
                out,
                "fit",
                stored.resolve("ring.model"),
                stored.resolve("data.csv"),
                "--out",
                out,
                "--resume")
            .succeeded();
    assertThat(resumed.run().get("resumed_after_sweep").asInt()).isEqualTo(4);
    assertThat(resumed.mean("F"))
        .isCloseTo(Table.read(stored.resolve("parameters.csv")).numbers("mean")[0], within(0.02));
    return resumed;
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4, 5})
  void aStoredCheckpointResumes(int format) throws IOException {
    Path out = work.fresh("out");
    FileUtils.copyDirectory(
        stored(format).resolve("checkpoint").toFile(), out.resolve("checkpoint").toFile());
    resumed(stored(format), out);
  }

  /** Each stored case had two grid steps between all its sampling times in the format before. */
  @ParameterizedTest
  @CsvSource({"1, 131", "2, 49"})
  void denseSamplingResumesOnTheGridOfItsFormat(int format, int points) throws IOException {
    Path dense = stored(format + 1);
    Path out = work.fresh("out");
    FitOptions options =
        FitOptions.builder()
            .output(out.toString())
            .gridSteps(2)
            .noRefine()
            .checkpointEvery(4)
            .listener(
                (sweep, expected, objective) -> {
                  if (sweep > 4) {
                    throw new IllegalStateException("a crash");
                  }
                })
            .build();
    try (Gradmatch gradmatch = Gradmatch.create()) {
      OdeModel model = OdeModel.ofText(Workspace.text(dense.resolve("ring.model")));
      Observations data = Observations.ofFiles(dense.resolve("data.csv").toString());
      assertThatThrownBy(() -> gradmatch.fit(model, data, options)).hasMessage("a crash");
    }
    ObjectMapper json = new ObjectMapper();
    File file = out.resolve(MANIFEST).toFile();
    ObjectNode manifest = ((ObjectNode) json.readTree(file)).put("format", format);
    manifest.remove(List.of("grids", "blocks"));
    manifest.set("identity", json.readTree(dense.resolve(MANIFEST).toFile()).get("identity"));
    json.writeValue(file, manifest);

    assertThat(resumed(dense, out).run().findValue("grid_points").asInt()).isEqualTo(points);
  }
}

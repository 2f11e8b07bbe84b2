package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** No command removes or replaces a file that gradmatch did not write, or one that it reads. */
class UsersFilesTest extends InWorkspace {
  private static final String DATA = Workspace.decay("0:6:13", 0.1);
  private static final String SIMULATION = "--set k=0.5,x=10 --times 0:6:13 --noise-sd 0.1";

  private Path lab;
  private Path model;

  @BeforeEach
  void makeFolder() throws IOException {
    lab = Files.createDirectory(work.fresh("lab"));
    model = work.file("m.model", Workspace.DECAY);
  }

  private Path put(String name, String text) throws IOException {
    Files.createDirectories(lab.resolve(name).getParent());
    return Files.writeString(lab.resolve(name), text);
  }

  private Outcome run(String options, Object... first) {
    return work.command(
        lab,
        Stream.of(Stream.of(first), Stream.of("--out", lab), Stream.of(options.split(" ")))
            .flatMap(words -> words)
            .toArray());
  }

  @Test
  void anInputWithTheNameOfAResultFileSurvives() throws IOException {
    Path input = put("samples.csv", DATA);
    run("--quiet", "fit", model, input).succeeded();
    run("--overwrite", "fit", model, input).succeeded();
    Outcome refused =
        run("--overwrite --samples 40", "fit", model, input).refused("samples.csv is an input");
    assertThat(refused.err()).doesNotContain("--overwrite");
    assertThat(Workspace.text(input)).isEqualTo(DATA);
  }

  @ParameterizedTest
  @ValueSource(strings = {"run.json", "parameters.csv", "states.csv", "report.html"})
  void aUsersFileIsNotReplacedWithOrWithoutAResult(String name) throws IOException {
    Path data = work.file("d.csv", DATA);
    Path mine = put(name, "mine");
    assertThat(run("--quiet", "fit", model, data).refused(name, "Move it").err())
        .doesNotContain("--overwrite");
    run("--overwrite", "fit", model, data).refused(name);
    Files.delete(mine);
    run("--quiet", "fit", model, data).succeeded();
    put(name, "mine");
    run("--overwrite", "fit", model, data).refused(name, "changed");
    assertThat(mine).hasContent("mine");
  }

  @ParameterizedTest
  @CsvSource({"result, '', csv", "result, '', parquet", "'', '', csv", "'', /*, parquet"})
  void aResultAmongTheDataIsNotReadByTheNextRun(String out, String glob, String format)
      throws IOException {
    put("d.csv", DATA);
    Path result = lab.resolve(out);
    Object[] fit = {"fit", model, lab + glob, "--out", result, "--format", format, "--overwrite"};
    work.command(result, fit).succeeded();
    Files.write(
        Files.createDirectories(result.resolve("checkpoint/sweep-000004")).resolve("rows"),
        new byte[8]);
    Outcome again = work.command(result, fit).succeeded();
    assertThat(again.run().get("observations").asInt()).isEqualTo(13);
    assertThat(again.warnings()).isEmpty();
  }

  @Test
  void aSimulationBelowTheDataIsNotReadWithThem() throws IOException {
    put("d.csv", DATA);
    Path below = lab.resolve("simulated");
    work.command(below, "simulate", model, "--set", "k=1", "--times", "0:1:5", "--out", below)
        .succeeded();
    assertThat(work.command(null, "check", model, lab).succeeded().out())
        .containsPattern("observations: +13\n");
    assertThat(work.command(null, "check", model, lab + "/*/data.csv").succeeded().out())
        .containsPattern("observations: +5\n");
  }

  @Test
  void foldersOfTheUserStay() throws IOException {
    List<Path> mine = new ArrayList<>();
    for (String name :
        List.of(
            ".staging/a",
            ".previous/run.json",
            "checkpoint/sweep-000004/manifest.json",
            "checkpoint/sweep-1/notes",
            "states.parquet/part-00000.parquet")) {
      mine.add(put(name, "mine"));
    }
    run("--quiet", "fit", model, work.file("d.csv", "time,x\n0,oops")).refused("oops");
    run("--overwrite", "fit", model, work.file("d.csv", DATA)).succeeded();
    assertThat(mine).allSatisfy(file -> assertThat(file).hasContent("mine"));
  }

  @Test
  void aSimulationReplacesOnlyItsOwnData() throws IOException {
    run(SIMULATION, "simulate", model).succeeded();
    Path mine = put("data.csv", DATA);
    run(SIMULATION + " --overwrite", "simulate", model).refused("data.csv");
    run(SIMULATION + " --overwrite --format parquet", "simulate", model).succeeded();
    assertThat(Workspace.text(mine)).isEqualTo(DATA);
    assertThat(lab.resolve("truth.csv")).doesNotExist();
  }

  @Test
  void anOwnFileThatIsReadThroughALinkStays() throws IOException {
    run(SIMULATION, "simulate", model).succeeded();
    String before = Workspace.text(lab.resolve("data.csv"));
    Path link = Files.createSymbolicLink(work.fresh("link.csv"), lab.resolve("data.csv"));
    run(SIMULATION + " --overwrite --seed 5", "simulate", model, "--inputs", link)
        .refused("is an input");
    assertThat(Workspace.text(link)).isEqualTo(before);
  }

  @ParameterizedTest
  @ValueSource(strings = {"csv", "parquet"})
  void resultsWithoutAManifestAreKnownByTheirContent(String format) throws IOException {
    String options = " --overwrite --format " + format;
    for (int round = 0; round < 2; round++) {
      run(SIMULATION + options, "simulate", model).succeeded();
      run("--samples 2000 --until 7" + options, "fit", model, lab.resolve("data." + format))
          .succeeded();
      Files.delete(lab.resolve(".gradmatch-simulation"));
    }
    run("--quiet", "fit", model, lab.resolve("data." + format)).refused("--overwrite");
    Path mine = put("data.csv", "time,x\n0,1\n1,2\n");
    run(SIMULATION + " --overwrite", "simulate", model).refused("data.csv");
    assertThat(mine).content().endsWith("1,2\n");
  }
}

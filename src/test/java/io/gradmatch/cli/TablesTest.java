package io.gradmatch.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.dhatim.fastexcel.Workbook;
import org.dhatim.fastexcel.Worksheet;
import org.junit.jupiter.api.Test;

/** Models whose indices, constants and edges come from tables. */
class TablesTest extends InWorkspace {
  private static final String LAKES =
      "lake,volume,kind\n01,2,deep\n\"Upper, East\",1,flat\nLow,4,deep\n";
  private static final String STREAMS = "source,mouth,flow\n01,\"Upper, East\",1\n01,Low,3\n";

  private String model(String lakes, String streams) {
    return """
    table lake from "%s"
    table stream from "%s" with source, mouth in lake
    param k > 0
    state x[lake]
    let out[e] = k * e.flow * x[e.source] / e.source.volume for e in stream
    x[c]' = sum(out[e] for e in stream if e.mouth == c) - sum(out[e] for e in stream if e.source == c) for c in lake
    x[c](0) = if(c == "01", 8, 0) for c in lake
    observe deep = sum(x[c] for c in lake if c.kind == "deep")
    """
        .formatted(
            work.file("lakes.csv", lakes).getFileName(),
            work.file("streams.csv", streams).getFileName());
  }

  /** The first lake empties at the rate 2 k, a quarter of it into the second. */
  @Test
  void flowsAlongEdgesFollowTheirClosedForm() {
    Path data = work.simulated(model(LAKES, STREAMS), "--set k=0.5 --times 0:2:3");
    String last = Workspace.text(data).lines().toList().get(3);
    assertThat(Workspace.text(data)).startsWith("time,x[01],\"x[Upper, East]\",x[Low],deep\n");
    double left = 8 * Math.exp(-2);
    assertThat(Stream.of(last.split(",", -1)).mapToDouble(Double::parseDouble).toArray())
        .containsExactly(
            new double[] {2, left, (8 - left) / 4, 0.75 * (8 - left), left + 0.75 * (8 - left)},
            within(1e-7));
  }

  @Test
  void aColumnNamedLikeATableGivesTheIndex() {
    String data =
        IntStream.rangeClosed(1, 6)
            .mapToObj(
                t ->
                    t
                        + ",01,"
                        + (8 * Math.exp(-t / 2.0) + 1e-3 * (t % 2))
                        + "\n"
                        + t
                        + ",Low,"
                        + 6 * (1 - Math.exp(-t / 2.0)))
            .collect(Collectors.joining("\n", "time,lake,x\n", "\n"));
    Outcome fit = work.fit(model(LAKES, STREAMS), data).succeeded();
    assertThat(fit.mean("k")).isCloseTo(0.25, within(1e-3));
    assertThat(fit.state("x[01]").at(0, "mean")).isCloseTo(8, within(1e-9));
    assertThat(fit.run().at("/inputs/tables")).hasSize(2);
    work.fit(model(LAKES, STREAMS), data + "7,1,3\n")
        .refused("data.csv:14", "'1' is no label in", "lakes.csv");
  }

  @Test
  void aTableMayBeAWorkbookOrParquet() throws IOException {
    Path book = work.fresh("lakes.xlsx");
    try (OutputStream out = Files.newOutputStream(book);
        Workbook workbook = new Workbook(out, "test", null)) {
      Worksheet sheet = workbook.newWorksheet("lakes");
      sheet.value(0, 0, "lake");
      sheet.value(0, 1, "volume");
      sheet.value(1, 0, "01");
      sheet.value(1, 1, 2.5);
    }
    // A simulation's Parquet form has the columns time, name and value.
    Path parquet =
        work.simulate(
                "state level\nlevel' = 0\nlevel(0) = 3",
                "--times 1:2:2 --noise-sd 0 --format parquet")
            .succeeded()
            .folder()
            .resolve("truth.parquet");
    String model =
        """
        table lake from "%s"
        table reading from "%s"
        state x[lake]
        x[c]' = c.volume * sum(r.value for r in reading) for c in lake
        x[c](0) = 0 for c in lake
        """
            .formatted(book, parquet);
    assertThat(Table.read(work.simulated(model, "--times 0:1:2")).at(1, "x[01]"))
        .isCloseTo(15, within(1e-9));
  }

  @Test
  void aWrongTableNamesItsFileAndRow() {
    String data = "time,deep\n0,1\n1,2\n2,3\n";
    work.fit(model(LAKES + "Low,1,deep\n", STREAMS), data)
        .refused("lakes.csv:5", "'Low' is already on row 4");
    work.fit(model(LAKES, STREAMS + "01,Lo,2\n"), data)
        .refused("streams.csv:4", "'Lo' is no label", "'Low'");
    work.fit(model(LAKES, STREAMS + "01,Low,much\n"), data).refused("streams.csv:4", "'much'");
    work.fit(model(LAKES, STREAMS).replace("x[e.source]", "x[e]"), data)
        .refused("must be a row of lake");
  }
}

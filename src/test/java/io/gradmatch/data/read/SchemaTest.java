package io.gradmatch.data.read;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.data.Hints;
import io.gradmatch.data.Input;
import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What the reader concludes never drops or pools numbers, and options override it. */
class SchemaTest extends InWorkspace {
  private static final String CLEAN = "x [0 1 2] [8 4 2]";

  private Path file(String table) {
    return work.file("data.csv", Read.lines(table));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "hour,T,x|0,20,8|1,21,4|2,25,2",
        "T,date,x|9,2020-01-01,8|7,2020-01-02,4|8,2020-01-03,2",
        "T,x|0,8|1,4|2,2",
        "date,T,x|2020-01-01,0,8|2020-01-01,1,4|2020-01-01,2,2",
        "time,x,time (min),y|0,8,0,1|1,4,60,1|2,2,120,1",
        "Run 7,,|time,x,note|0,8,|1,4,|2,2,"
      })
  void theTimeIsTheRightColumn(String table) {
    assertThat(Read.of(Read.DECAY, file(table)).brief()).isEqualTo(CLEAN);
  }

  @Test
  void aStateCalledTIsMeasured() {
    Model cooling = Problems.model("param k > 0\nstate T\nT' = -k * T");
    for (String table :
        List.of("hour,T|0,8|1,4|2,2", "T (°C),hour|8,0|4,1|2,2", "T,t|8,0|4,1|2,2")) {
      assertThat(Read.of(cooling, file(table)).brief()).isEqualTo("T [0 1 2] [8 4 2]");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '&',
      quoteCharacter = '`',
      textBlock =
          """
          T,day,x|0,1,8|5,1,4|0,2,7|5,2,3                       & both 'T' and 'day'
          time_1,x_1,time_2,x_2|0,8,0,9|1,4,2,3|2,2,4,1         & 'time_2' hold different times
          time,x,time.1,x.1|0,8,0.5,9|1,4,1.5,3|2,2,2.5,1       & 'time.1' hold different times
          day_1,day_2,x_1,x_2|0,0,8,9|1,3,4,3|2,4,2,1           & 'day_2' hold different times
          month,x|202011,8|202012,4|202101,2                    & 202101 looks like a year
          week,x|202051,8|202052,4|202101,2                     & 202101 looks like a year
          time,x|2020.11,8|2020.12,4|2021.01,2                  & 2021.01 looks like a year
          ,Control,,Treated,|time,x,x,x,x|0,8,8,8,8|1,4,4,3,3   & 'Control' apart from 'Treated'
          name,0,1,2|x,8,4,2|Total,80,40,20                     & the row 'Total' is named like a statistic
          """)
  void twoReadingsStopTheRun(String table, String fault) {
    assertThatThrownBy(() -> Read.of(Read.DECAY, file(table)))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(fault);
  }

  @Test
  void labelsThatDifferInCaseAreTwoCoursesOrAMistake() {
    assertThat(
            Read.of(Read.SUBJECTS, file("ID,time,x|Aa,0,8|Aa,1,4|aa,0,6|aa,1,3"))
                .data()
                .experiments())
        .hasSize(2);
    assertThatThrownBy(
            () -> Read.of(Read.SUBJECTS, file("ID,time,x|Site A,0,8|siteA,1,4|Site A,2,2")))
        .hasMessageContaining("'Site A' and 'siteA'");
  }

  @Test
  void optionsOverrideTheSchemaThatCheckPrints() {
    Path model = work.file("case.model", Workspace.DECAY);
    Path data = file(",Control,Treated|when,signal,signal|0,8,9|1,4,3|2,2,1");
    assertThat(
            work.command(
                    data,
                    "check",
                    model,
                    data,
                    "--column",
                    "when=time",
                    "--column",
                    "2=x",
                    "--column",
                    "3=skip")
                .succeeded()
                .out())
        .contains(
            "1 'when': time, 2 'signal': measures x, 3 'signal': not used", "observations:  3");
  }

  @Test
  void percentIsAskedAboutWhereTheScaleMatters() {
    String data = "time,x\n1,50%\n2,25%\n3,12.6%\n";
    work.fit(Workspace.DECAY + "x(0) = 1", data).refused("'50%'", "--percent");
    work.fit("param k > 0\nstate x\nx' = -k * x * (1 - x)", data).refused("--percent");
    assertThat(work.fit(Workspace.DECAY + "x(0) = 1", data, "--percent fraction").mean("k"))
        .isCloseTo(Math.log(2), within(0.01));
    assertThat(work.fit(Workspace.DECAY + "x(0) = 100", data).mean("k"))
        .isCloseTo(Math.log(2), within(0.01));
  }

  private Input input(String table, Hints.Gaps gaps) {
    return Read.of(
            Problems.model("input u step\nstate x\nx' = u - x"),
            new Hints(null, null, null, null, null, Map.of(), null, gaps),
            file(table))
        .data()
        .experiments()
        .get(0)
        .inputs()
        .get(0);
  }

  @Test
  void aBlankIsAGapOnlyInAnInputThatMostRowsGive() {
    String gap = "time,u,x|0,1,1|1,0,1|2,40,1|3,,1|4,,1|5,2,1|6,2,1";
    assertThatThrownBy(() -> input(gap, null))
        .hasMessageContainingAll("input u", "2 times", "--input-gaps");
    assertThat(input(gap, Hints.Gaps.ZERO).at(4)).isZero();
    assertThat(input(gap, Hints.Gaps.BRIDGE).at(4)).isEqualTo(40);
    assertThat(input("time,u,x|0,1,1|1,,1|2,5,1|3,,1|4,,1", null).at(4)).isEqualTo(5);
    assertThat(input("time,u,x|0,1,1|1,2,|2,3,|2.5,,1|3,4,|4,5,1", null).at(2.5)).isEqualTo(3);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '&',
      textBlock =
          """
          name,pop|A,1200|B,3400|Total,4600                & 4600
          Towns in 2020||name;pop|A;1200,5|B;3400,5|# note & 4601
          name,pop|DK,6|NO,5|SE,10                         & 21
          """)
  void aModelsTableReadsAsDataDo(String table, double sum) {
    Path data =
        work.simulated(
            "table town from \""
                + file(table)
                + "\"\nstate y\ny' = 0\ny(0) = sum(c.pop for c in town)",
            "--times 0:1:2");
    assertThat(Table.read(data).at(0, "y")).isEqualTo(sum);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20})
  void aTableWithAnyLabelsAndTitlesReadsAsItsCleanForm(int seed) {
    Random random = new Random(seed);
    List<String> labels =
        new ArrayList<>(
            List.of(
                "SE", "SD", "Max", "Min", "CV", "Sum", "NO", "time", "7", "#3", "Zürich", "a b",
                "T", "x"));
    Collections.shuffle(labels, random);
    labels = labels.subList(0, random.nextInt(2, 6));
    boolean across = random.nextBoolean() && !labels.contains("time") && !labels.contains("x");
    String time = List.of("time", "Time (h)", "hour", "t", "Days").get(random.nextInt(5));
    String value = List.of("x", "X", "x (mg/L)", "x_mean").get(random.nextInt(4));
    StringBuilder clean = new StringBuilder("ID,time,x|");
    StringBuilder saved =
        new StringBuilder(random.nextBoolean() ? "Study 12||" : "")
            .append(across ? "ID,0,1,2,3|" : "ID,T," + time + "," + value + "|");
    double[] totals = new double[4];
    for (String label : labels) {
      saved.append(across ? label : "");
      for (int t = 0; t < 4; t++) {
        double x = random.nextInt(100, 9000) / 100.0;
        totals[t] += x;
        clean.append(label + "," + t + "," + x + "|");
        saved.append(
            across ? "," + x : label + "," + random.nextInt(15, 30) + "," + t + "," + x + "|");
      }
      saved.append(across ? "|" : "");
    }
    saved.append(
        across && random.nextBoolean()
            ? "Total"
                + Arrays.stream(totals).mapToObj(total -> "," + total).collect(Collectors.joining())
            : "");
    String text =
        random.nextBoolean()
            ? saved.toString()
            : saved.toString().replace(',', ';').replace('.', ',');
    Read read = Read.of(Read.SUBJECTS, file(text));
    assertThat(read.content())
        .as(text)
        .isEqualTo(Read.of(Read.SUBJECTS, file(clean.toString())).content());
    assertThat(read.data().observations()).isEqualTo(4L * labels.size());
  }
}

package io.gradmatch.data.read;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.gradmatch.data.Hints;
import io.gradmatch.support.BadInputException;
import io.gradmatch.testing.InWorkspace;
import java.nio.file.Path;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Titles, footers, comments, and tables that lie on their side. */
class LayoutsTest extends InWorkspace {
  private Path file(String table) {
    return work.file("data.csv", Read.lines(table));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "time,x (mg/L),x (sd)|0,8,1|1,4,1|2,2,1",
        "t (s),x_mg_L|0,8|1,4|2,2",
        "time,\"x, mg/L\"|0,8|1,4|2,2",
        "time,\"x~(mg/L)\"|0,8|1,4|2,2",
        "time,x,x (raw),x2,x_2,x_mean|0,8,1,1,1,1|1,4,1,1,1,1|2,2,1,1,1,1",
        "time,x|(h),(mg/L)|0,8|1,4|2,2",
        "time,x|h,1|0,8|1,4|2,2",
        "# time x|# from the model|0 8|1 4|2 2",
        "Analyte,x|hours,x (mg)|0,8|1,4|2,2",
        "time,Mean x,SD x|0,8,1|1,4,1|2,2,1",
        "time,mean,sd,n|0,8,1,3|1,4,1,3|2,2,1,3",
        "time,x,|,mean,sd|0,8,1|1,4,1|2,2,1",
        "time,x|0,8 ± 1|1,4±1|2,2 +/- 1",
        "time;x|0;8,0 %|1;4%|2;2",
        "time,x|0,8|1,4|2,2||Exported by Lab 7, 2020-01-01, page 1, of 1|Total,14",
        "time,x|0,8|1,4|2,2|AUC,9|(3 rows affected)",
        "time,x|0,8|1,4|2,2||Fluorescence|time,GFP|0,100|1,200",
        "Time,x|0:00,8|24:00,4|48:00,2||450||Time,A1|0:00,1|24:00,1",
        "time,x|0,8|Subtotal,8|1,4|2,2",
        "well,time,x|a,0,8|b,1,4|c,2,2|Mean,1,4.7|SD,1,3",
        "well,time,x|a,0,8|b,1,4|c,2,2|Total,,14",
        "stat,time,x|mean,0,8|mean,1,4|mean,2,2",
        "well,time,x|#1,0,8|#2,1,4|#3,2,2",
        "well,time,x|w1,0,8|#w2,5,5|w3,1,4|#B,2,2|# c,4,1",
        "time,x|#5,5|0,8|1,4|2,2",
        "well,time,x|\"a~b\",0,8|c,1,4|d,2,2",
        "Cycle Nr.,1,2,3|Time [s],0,1,2|Temp. [°C],37,37,37|x,8,4,2||End Time:,1/1/2020",
        ",Day 0,Day 1,Day 2,note|x (mg/L),8,4,2,fine"
      })
  void aTableReadsLikeThePlainOne(String table) {
    assertThat(Read.of(Read.DECAY, file(table)).brief()).isEqualTo("x [0 1 2] [8 4 2]");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "time,x,x.1|0,8,9|1,4,5",
        "time,x rep1,x rep2|0,8,9|1,4,5",
        "time,x_A,x_B|0,8,9|1,4,5",
        "time,x1,x2,x_mean,x_sd|0,8,9,8.5,1|1,4,5,4.5,1",
        "time,x,|,1,2|0,8,9|1,4,5",
        "time,0,1,2|x_1,8,4,|x_2,9,5,"
      })
  void replicatesAllCount(String table) {
    assertThat(Read.of(Read.DECAY, file(table)).brief()).isEqualTo("x [0 0 1 1] [8 9 4 5]");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '&',
      textBlock =
          """
          ID,time,x|NA,0,8|NA,1,4                   & NA x [0 1] [8 4]
          ID,time,x|"a~b",0,8|"a~b",1,4             & a b x [0 1] [8 4]
          ID,time,x|a,0,8|a,1,4|Max,0,3|Max,1,2     & Max x [0 1] [3 2]; a x [0 1] [8 4]
          ID,0,1,2|a,8,4,|b,6,3,|Mean,7,3.5,        & a x [0 1] [8 4]; b x [0 1] [6 3]
          """)
  void labelsStayText(String table, String expected) {
    assertThat(Read.of(Read.SUBJECTS, file(table)).brief()).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '&',
      quoteCharacter = '`',
      textBlock =
          """
          time,x|0,8|1,4|2h,2                       & :4, column 'time': '2h' is neither
          time,x|0,8|1,4|l5,2                       & :4, column 'time': 'l5' is neither
          time,x|0,8|1,4||Second run|0,9|1,5        & :5, column 'time': 'Second run' is neither
          time,x|0,8|1,4||time,T,x|0,37,9           & :5: a second table of data
          well,time,x|a,0,8|b,1,4|c,,6              & :4, column 'time': this row has values but no time
          time,x_450,x_600|0,8,9|1,4,5              & :1: no column
          time,x_1 (mg),x_2 (g)|0,8,9|1,4,5         & one as 'mg' and one as 'g'
          name,0,1,2|x,8,oops,2                     & :2, column '1': 'oops' is not a number
          time,0,1,2|x,8,4,2|time,3,4,5|x,1,1,1     & :3: a second row of times
          time;x|0;1.200|1;900|2;700                & '1.200' could be 1.2 or 1200
          time,x|0,1|500,2|1.000,3|1.500,4          & '1.000' could be 1 or 1000
          """)
  void whatCouldHideOrChangeAValueIsRefused(String table, String fault) {
    assertThatThrownBy(() -> Read.of(Read.DECAY, file(table)))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(fault);
  }

  @Test
  void threeDecimalsAreDecimalsWhereNothingSpeaksAgainstIt() {
    Read commas = Read.of(Read.DECAY, file("time,x|0,10|1,8.050|2,6.678|3,5"));
    assertThat(commas.brief()).endsWith("[10 8.05 6.678 5]");
    assertThat(commas.data().warnings()).isEmpty();
    assertThat(Read.of(Read.DECAY, file("time;x|0;9.920|1;8.055")).data().warnings())
        .singleElement()
        .asString()
        .contains("--decimal");
  }

  @Test
  void aFooterEndsALongFileWhereverItIsCut() {
    String rows =
        IntStream.range(0, 40)
            .mapToObj(i -> i + ",x,1.5|")
            .collect(Collectors.joining("", "time,name,value|", ""));
    Path ended = file(rows + "End of file");
    Path interrupted = file(rows.replace("|20,", "|End of file|20,"));
    for (int bytes = 40; bytes < 60; bytes++) {
      int size = bytes;
      assertThat(Read.of(Read.DECAY, Hints.NONE, size, ended).data().observations()).isEqualTo(40);
      assertThatThrownBy(() -> Read.of(Read.DECAY, Hints.NONE, size, interrupted))
          .hasMessageContaining(":22, column 'time'");
    }
  }
}

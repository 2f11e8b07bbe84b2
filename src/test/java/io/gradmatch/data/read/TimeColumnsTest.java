package io.gradmatch.data.read;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.gradmatch.data.Hints;
import io.gradmatch.support.BadInputException;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TimeColumnsTest extends InWorkspace {
  private Path file(String table) {
    return work.file("data.csv", Read.lines(table));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '&',
      textBlock =
          """
          No,Elapsed,x|1,0,8|2,2,4|3,4,2                                   & 0 2 4
          Sample,h,x|1,0,8|2,2,4|3,4,2                                     & 0 2 4
          T (°C),time_min,x|30,0,8|30,1,4|30,2,2                           & 0 1 2
          generation,total,x|1,5,8|2,6,4|3,9,2                             & 1 2 3
          well,when,x|a,2020-01-01,8|b,2020-01-03,4                        & 0 2
          time,x|20200228,8|20200229,4|20200301,2                          & 0 1 2
          time,x|20200228,8|20200260,4                                     & 2.0200228E7 2.020026E7
          date,day,x|2020-03-30,30,8|2020-03-31,31,4|2020-04-01,1,2        & 0 1 2
          date,day,x|2020-03-28,6,8|2020-03-29,7,4|2020-03-30,1,2          & 0 1 2
          date,day,x|2020-03-30,Mon,8|2020-03-31,Tue,4                     & 0 1
          date,day,x|2020-03-30,5,8|2020-03-31,6,4|2020-04-01,7,2          & 5 6 7
          date,day,x|2020-03-01,1,8|2020-03-02,2,4|2020-03-03,3,2          & 1 2 3
          year,month,day,x|2020,2,28,8|2020,2,29,4|2020,3,1,2              & 0 1 2
          year,month,x|2020,Nov,8|2020,Dec,4|2021,Jan,2                    & 0 30 61
          year,week,x|2020,1,9|2020,2,8|2020,3,4                           & 1 2 3
          Date,Time,x|01/31/2020,6:00 PM,8|02/01/2020,6:00 AM,4            & 0 0.5
          date,hour,x|2020-01-01,18,8|2020-01-02,6,4|2020-01-02,18,2       & 0 0.5 1
          date,Hours,x|2020-01-01,0,8|2020-01-01,12,4|2020-01-02,36,2      & 0 12 36
          Day,Time,x|1,18:00,8|2,06:00,4|2,18:00,2                         & 1.75 2.25 2.75
          day,time,x|0,0,9|0,12,8|1,24,4|1,36,2                            & 0 12 24 36
          day,hour,x|0,0,9|1,24,8|2,48,4                                   & 0 1 2
          day,hours,x|0,5,9|1,12,8|2,3,4                                   & 0 1 2
          time,x|0 days 00:00:00,8|1 days 12:00:00,4                       & 0 1.5
          """)
  void theTimeIsFoundByNamesAndValues(String table, String times) {
    assertThat(Read.of(Read.DECAY, file(table)).brief()).startsWith("x [" + times + "]");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '&',
      textBlock =
          """
          time,x|23:00,8|24:30:00,4|6:00,2                                 & 6 23 24.5
          time,x|18:00,2|12:00,4|06:00,8                                   & 6 12 18
          time,x|0:00,8|1:00,4|2:00,2|0:00,8|1:00,4                        & 0 0 1 1 2
          time,x|1:00,8|2:00,4|0:00,                                       & 1 2
          Time (mm:ss),x|0:00,8|30:00,4|45:00,2                            & 0 0.5 0.75
          time,x|0:00,8|30:00,4|1:00:00,2                                  & 0 0.5 1
          time,x|PT30M,8|P1DT1H,4                                          & 0.5 25
          hour,minute,x|0,0,9|0,30,8|1,0,4                                 & 0 0.5 1
          time,x|2020-01-01 23:00,8|2020-01-02 01:00,4                     & 0 2
          time,x|5,8|7,4                                                   & 5 7
          """)
  void datesClockTimesAndDurationsCountInTheChosenUnit(String table, String hours) {
    assertThat(Read.of(Read.DECAY, Read.HOURS, file(table)).brief())
        .startsWith("x [" + hours + "]");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '&',
      quoteCharacter = '`',
      textBlock =
          """
          No,x|1,8|2,4|3,2                              & :1: no column is the time          & --time-column
          index,tau,x|0,0,8|1,2,4|2,4,2                 & 'index' may only number the rows   & --time-column
          Day,Time,x|0,0,9|0,12,8|1,0,4|1,12,2          & 'Time' starts again with each      & --time-column
          month,day,x|2,28,8|3,1,4|3,2,2                & 'day' starts again with each       & as a date
          year,week,x|2020,51,9|2020,52,8|2021,1,4      & 'week' starts again with each      & as a date
          year,month,day,x|2021,2,28,8|2021,2,29,4      & :3, column 'day'                   & Correct the cell
          time,x|08:00,9|20:00,8|08:00,4                & :4, column 'time'                  & midnight
          time,x|20:00,8|08:00,4                        & :3, column 'time'                  & midnight
          time,x|0:30,8|2,4                             & is a clock time                    & --time-unit
          """)
  void aTimeInDoubtGetsItsPlaceAndACure(String table, String fault, String cure) {
    assertThatThrownBy(() -> Read.of(Read.DECAY, file(table)))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll(fault, cure);
  }

  @Test
  void aChosenColumnIsTheWholeTime() {
    Path file = file("day,hour,x|0,0,9|0,12,8|1,0,4");
    assertThat(Read.of(Read.DECAY, Hints.NONE.withTimeColumn("hour"), file).brief())
        .startsWith("x [0 0 12]");
  }

  @Test
  void eachExperimentHasItsOwnClock() {
    assertThat(
            Read.of(
                    Read.SUBJECTS,
                    Read.HOURS,
                    file("ID,time,x|a,8:00,8|a,10:00,3|b,8:00,4|b,9:00,2"))
                .brief())
        .isEqualTo("a x [8 10] [8 3]; b x [8 9] [4 2]");
  }

  @Test
  void filesInDifferentUnitsAreRefused() {
    Path hours = file("Time (h),x (mg)|0,8|1,4");
    assertThatThrownBy(() -> Read.of(Read.DECAY, hours, file("minutes,x|0,8|60,4")))
        .hasMessageContainingAll("'minutes'", "'hours'");
    assertThatThrownBy(() -> Read.of(Read.DECAY, hours, file("hours,x (g)|0,8|1,4")))
        .hasMessageContainingAll("'g'", "'mg'");
  }

  @Test
  void dosesRepeatInTheUnitOfTheDates() {
    Read read =
        Read.of(
            Problems.model(Workspace.DECAY + "dose amt into x"),
            Read.HOURS,
            file("date,x,amt,ii,addl|2020-01-01,,5,8,2|2020-01-02,4,,,|2020-01-03,2,,,"));
    assertThat(read.data().experiments().get(0).inputs().get(0).doseTimes().toArray())
        .containsExactly(0, 8, 16);
  }
}

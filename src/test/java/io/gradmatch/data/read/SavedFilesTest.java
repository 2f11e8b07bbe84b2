package io.gradmatch.data.read;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.gradmatch.data.DecimalMark;
import io.gradmatch.data.Hints;
import io.gradmatch.data.Series;
import io.gradmatch.support.BadInputException;
import io.gradmatch.testing.Problems;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;
import org.junit.jupiter.params.provider.CsvSource;

/** Files that instruments, spreadsheets, Spark, pandas and Arrow wrote. */
class SavedFilesTest {
  private static final Path FILES = Path.of("src/test/resources/files");
  private static final Path TYPED = Path.of("src/test/resources/typed");

  private static final Map<String, String> REFUSALS =
      Map.of(
          "thousands-points.csv",
              ":2, column 'conc': '9.920' could be 9.92 or 9920. Say which with --decimal",
          "past-midnight.xlsx",
              ":8, column 'time': the clock time goes back here, so it may have passed midnight",
          "uncalculated.xlsx", ":2, column 'conc': the formula '=B2-1' has no value",
          "uncalculated-zeros.xlsx", "has no value, because the workbook was never calculated");

  private static Read read(String file, String model, Hints hints) {
    return Read.of(
        Problems.model(Workspace.text(FILES.resolve(model))), hints, FILES.resolve(file));
  }

  /**
   * The rate of a decay, by regression of log y with the weights y², which normal noise implies.
   */
  private static double rate(Series series) {
    double[] sums = new double[5];
    for (int i = 0; i < series.size(); i++) {
      double time = series.times()[i];
      double log = Math.log(series.values()[i]);
      double[] terms = {1, time, log, time * time, time * log};
      for (int term = 0; term < sums.length; term++) {
        sums[term] += Math.exp(2 * log) * terms[term];
      }
    }
    return (sums[1] * sums[2] - sums[0] * sums[4]) / (sums[0] * sums[3] - sums[1] * sums[1]);
  }

  @ParameterizedTest
  @CsvFileSource(resources = "/files/expected.csv", numLinesToSkip = 1)
  void eachFileGivesItsRateOrSaysWhyNot(
      String file, String model, String options, double rate, String mayRefuse) {
    Hints hints = options == null ? Hints.NONE : Read.HOURS;
    if (REFUSALS.containsKey(file)) {
      assertThat(mayRefuse).isEqualTo("yes");
      assertThatThrownBy(() -> read(file, model, hints))
          .isInstanceOf(BadInputException.class)
          .hasMessageContaining(REFUSALS.get(file));
    } else {
      assertThat(read(file, model, hints).data().experiments())
          .isNotEmpty()
          .allSatisfy(
              each -> assertThat(rate(each.sample().get(0))).isCloseTo(rate, withinPercentage(3)));
    }
  }

  @ParameterizedTest
  @CsvSource({
    "replicates-same-name.csv, conc.model, 1, 48",
    "replicates-numbered.csv, conc.model, 1, 48",
    "merged-header.xlsx, conc.model, 1, 48",
    "mean-and-sd.csv, conc.model, 1, 16",
    "footer.csv, conc.model, 1, 16",
    "plate-reader.txt, conc.model, 1, 16",
    "nonmem.csv, nonmem.model, 2, 30",
    "partitioned-by-subject, subjects.model, 2, 32",
    "delta-table, x.model, 1, 17",
    "delta-table/*.parquet, x.model, 1, 17",
    "hash-in-label.csv, x.model, 1, 17"
  })
  void everyObservationCountsOnce(String file, String model, int experiments, long observations) {
    Read read = read(file, model, Hints.NONE);
    assertThat(read.data().experiments()).hasSize(experiments);
    assertThat(read.data().observations()).isEqualTo(observations);
  }

  @Test
  void pointsSeparateThousandsWhenTheDecimalMarkIsAComma() {
    assertThat(
            read(
                    "thousands-points.csv",
                    "conc.model",
                    new Hints(null, null, DecimalMark.COMMA, null, null))
                .brief())
        .contains("[9920 8055 ", " 1381 985 ");
  }

  /** The values are those that were given to pyarrow, delta-rs, XlsxWriter and openpyxl. */
  @ParameterizedTest
  @CsvSource({
    "brotli.parquet, [0 1 2] [8 4 2]",
    "seconds.parquet, [0 1 2] [8 4 2]",
    "milliseconds.parquet, [0 1 2] [8 4 2]",
    "date-index.parquet, [0 1 2] [8 4 2]",
    "time-of-day.parquet, [0 0.25 0.5] [8 4 2]",
    "date-and-time.parquet, [0 0.5 1] [8 4 2]",
    "unsigned-64.parquet, [0 1 2] [1.8446744073709552E19 9.223372036854776E18 1]",
    "half-extremes.parquet, [0 1 2] [-0.5 5.9604644775390625E-8 65504]",
    "delta-checkpoint, [0 1 2] [8 4 2]",
    "elapsed.xlsx, [0 1 2] [8 4 2]",
    "clock.xlsx, [0 0.25 0.5] [8 4 2]",
    "iso-times.xlsx, [0 0.25 0.5] [8 4 2]",
    "date-and-time.xlsx, [0 0.5 1] [8 4 2]",
    "integer-dates.xlsx, [0 1 2] [8 4 2]",
    "calculated-zero.xlsx, [0 1 2] [8 4 2]",
    "formula-in-footer.xlsx, [0 1 2] [8 4 2]",
    "merged-mean-and-sd.xlsx, [0 1 2] [8 4 2]",
    "merged-replicates.xlsx, [0 0 1 1 2 2] [8 8 4 4 2 2]"
  })
  void typedCellsKeepTheirMeaning(String file, String expected) {
    assertThat(Read.of(Read.DECAY, TYPED.resolve(file)).brief()).isEqualTo("x " + expected);
  }

  @Test
  void theNotesNameTheTimeItsUnitAndTheRowsThatWereSkipped() {
    Map<String, String> notes =
        read("plate-reader.txt", "conc.model", Read.HOURS).data().reading().byTopic();
    assertThat(notes.get("time")).contains("column 'Time'", "in hours");
    assertThat(notes.get("skipped"))
        .contains(
            List.of("10 rows above the header", "txt:1-13", "4 rows below the table", "txt:33-36"));
  }

  @ParameterizedTest
  @CsvSource({"dates-from-1904.xlsx, 2024-02-20", "range-index.parquet, ''"})
  void metadataCanHoldTheTime(String name, String origin) {
    Path file = TYPED.resolve(name);
    Read read = Read.of(Read.DECAY, file);
    assertThat(read.data().calendar().origin(0).orElse("")).isEqualTo(origin);
    assertThat(read.data().experiments().get(0).times()).startsWith(0, origin.isEmpty() ? 2 : 1);
  }
}

package io.gradmatch.data.read;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.data.DateOrder;
import io.gradmatch.data.DecimalMark;
import io.gradmatch.data.Hints;
import io.gradmatch.data.Input;
import io.gradmatch.data.Series;
import io.gradmatch.data.ValidatedData;
import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Problems;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;
import org.dhatim.fastexcel.Workbook;
import org.dhatim.fastexcel.Worksheet;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ReadingTest extends InWorkspace {
  private static final Model MODEL = Problems.model("param k\nstate x, µ\nx' = -k * x\nµ' = x");
  private static final String CLEAN = "time,x,µ\n0,1.5,2\n1,,1234.5\n3,-0.25,4\n";
  private static final String EXPECTED =
      "x [0.0, 3.0] [1.5, -0.25]; µ [0.0, 1.0, 3.0] [2.0, 1234.5, 4.0]";

  private static String content(Path file, Hints hints, long splitBytes) {
    return Read.of(MODEL, hints, splitBytes, file).content();
  }

  private static byte[] gzip(byte[] bytes) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(packed)) {
      out.write(bytes);
    }
    return packed.toByteArray();
  }

  private String content(byte[] bytes) {
    return content(work.file("data.csv", bytes), Hints.NONE, 1 << 20);
  }

  private String content(String text) {
    return content(text.getBytes(UTF_8));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        CLEAN,
        "time,x,µ\r\n0,1.5,2\r\n1,NA,1234.5\r\n3,-0.25,4",
        "time,x,µ\r0,1.5,2\r1,#N/A,1234.5\r3,-0.25,4\r",
        "sep=;\ntime;x;µ\n0;1,5;2\n1;;1.234,5\n3;−0,25;4\n",
        "Time (h)\t X \tμ\n3\t-2.5E-1\t4\n0\t+1.5\t2\n1\tn/a\t1 234.5\n",
        "Assay 7, x and more\n"
            + "# a comment\n\n"
            + "time,x,µ,,\n"
            + "0,1.5,2,,\n"
            + ",,,,\n"
            + "1,-,\"1,234.5\",,\n"
            + "3,-.25,4,,\n\n",
        "\"\",\"time\",\"x\",\"µ\"\n\"1\",0,1.5,2\n\"2\",1,NA,1234.5\n\"3\",3,-0.25,4\n",
        "\"time\" \"x\" \"µ\"\n\"1\" 0 1.5 2\n\"2\" 1 NA 1234.5\n\"3\" 3 -0.25 4\n",
        ",hours,x,µ\n0,0,1.5,2\n1,1,,1234.5\n2,3,-0.25,4\n",
        "# time,x,µ\n0,1.5,2\n1,nan,1234.5\n3,-0.25,4\n",
        "x,µ,t,note\n1.5,2,0,\"two\nlines, and \"\"more\"\"\"\n,1234.5,1,5\" disk\n-0.25,4,3,\n",
        "time,x,µ\n0,1.5,2\ntime,x,µ\n1,,1234.5\n3,-0.25,4\n",
        "date,x,µ\n2020-02-28,1.5,2\n2020-02-29T00:00:00Z,,1234.5\n2 March 2020,-0.25,4\n",
        "date,x,µ\n30/03/2020,1.5,2\n31/03/2020,,1234.5\n02/04/2020,-0.25,4\n",
        "date,x,µ\n3/30/20 1:00 PM,1.5,2\n3/31/20 1:00 PM,,1234.5\n4/2/20 1:00 PM,-0.25,4\n",
        "Name,Value,Time\nµ,4,3\nx,1.5,0\nµ,2,0\nX,-0.25,3\nx,NA,1\nµ,1234.5,1\n"
      })
  void aFileAsPeopleSaveItReadsLikeTheCleanOne(String text) {
    assertThat(content(text)).isEqualTo(EXPECTED);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "windows-1252"})
  void everyEncodingReadsAlikeWithOrWithoutGzip(String name) throws IOException {
    Charset charset = Charset.forName(name);
    byte[] marked = ((name.startsWith("UTF") ? "\uFEFF" : "") + CLEAN).getBytes(charset);
    assertThat(List.of(content(marked), content(gzip(marked)))).containsOnly(EXPECTED);
    if (name.matches("UTF-(16|32).*")) {
      assertThatThrownBy(() -> content(CLEAN.getBytes(charset)))
          .hasMessageContaining("without a byte-order mark");
    } else {
      assertThat(content(CLEAN.getBytes(charset))).isEqualTo(EXPECTED);
    }
  }

  @Test
  void aWorkbookWithATitleAndDatesReadsAlike() throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (Workbook book = new Workbook(bytes, "test", "1.0")) {
      book.newWorksheet("Notes").value(0, 0, "nothing here");
      Worksheet means = book.newWorksheet("Means");
      means.value(0, 0, "time");
      means.value(0, 1, "x_mean");
      Worksheet sheet = book.newWorksheet("Run");
      sheet.value(0, 0, "Assay 7");
      IntStream.range(0, 3)
          .forEach(column -> sheet.value(2, column, List.of("Date", "x", "µ").get(column)));
      for (int row = 0; row < 3; row++) {
        sheet.value(3 + row, 0, LocalDate.of(2020, 4, new int[] {3, 4, 6}[row]));
        sheet.style(3 + row, 0).format("dd/mm/yyyy").set();
        sheet.value(3 + row, 1, new Double[] {1.5, null, -0.25}[row]);
        sheet.value(3 + row, 2, new double[] {2, 1234.5, 4}[row]);
      }
    }
    assertThat(content(bytes.toByteArray())).isEqualTo(EXPECTED);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '&',
      quoteCharacter = '`',
      value = {
        "time,x|0,1|1,<LOD& data.csv:3, column 'x'& leave the cell blank",
        "time,x|0,1|1,2f& data.csv:3, column 'x'& not a number",
        "time,x|0,1|1,1e999& data.csv:3, column 'x'& infinite",
        "time,x|0,1|,2& data.csv:3, column 'time'& no time",
        "time,x|0,1|GlobalSum,2|2,3& data.csv:3, column 'time'& neither a number nor a date",
        "time,x|0,1,5|1,2,5& data.csv:2& has 3 cells",
        "time;x|0;1,234|1;2,345& data.csv:2, column 'x'& --decimal",
        "date,x|03/04/2020,1|04/04/2020,2& data.csv:2, column 'date'& --date-order",
        "time,x|2020-01-01,1|5,2& data.csv:2& one kind",
        "time,x,note|0,1,\"open|1,2,|2,3,\"& data.csv:2& not closed",
        "time,x (g),x (mg)|0,1,2& data.csv:1& both x",
        "x,µ|1,2& data.csv:1& --time-column",
        "time,y|0,1& data.csv:1& any of x and µ"
      })
  void whatIsAmbiguousGetsItsPlaceAndACure(String lines, String place, String cure) {
    assertThatThrownBy(() -> content(lines.replace('|', '\n')))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(place)
        .hasMessageContaining(cure);
  }

  @Test
  void optionsSettleWhatIsAmbiguous() {
    Path file = work.file("data.csv", "date;x\n03/04/2020;1,234\n04/04/2020;2\n");
    assertThat(content(file, new Hints(null, DateOrder.DMY, DecimalMark.COMMA, null, null), 99))
        .isEqualTo("x [0.0, 1.0] [1.234, 2.0]");
    assertThat(content(file, new Hints(null, DateOrder.MDY, DecimalMark.POINT, null, null), 99))
        .isEqualTo("x [0.0, 31.0] [1234.0, 2.0]");
  }

  @Test
  void indicesNeedNoQuotesAndUnusedColumnsAreNamed() {
    ValidatedData validated =
        Read.of(
                Problems.model("state u[1..2, 1..2]\nu[i,j]' = 0 for i in 1..2, j in 1..2"),
                work.file("data.csv", "t,u[1,2],u.2.1.,spare\n0,1,2,3\n1,4,5,6\n"))
            .data();
    assertThat(validated.experiments().get(0).sample()).containsOnlyKeys(1, 2);
    assertThat(validated.warnings()).singleElement().asString().contains("'spare'");
  }

  @Test
  void aLongFileReadsAlikeWhereverItIsCutAndErrorsKeepTheirLine() {
    String rows =
        IntStream.range(0, 60)
            .mapToObj(i -> i / 2 + (i % 2 == 0 ? ",x," : ",µ,") + i + ".5\r\n")
            .collect(Collectors.joining("", "time,name,value\r\n", ""));
    Path good = work.file("good.csv", rows);
    Path bad = work.file("bad.csv", rows.replace("51.5", "oops"));
    for (int bytes = 40; bytes < 75; bytes++) {
      int size = bytes;
      assertThat(content(good, Hints.NONE, size)).isEqualTo(content(rows));
      assertThatThrownBy(() -> content(bad, Hints.NONE, size)).hasMessageContaining("bad.csv:53,");
    }
  }

  @Test
  void aFileThatUnpacksWithoutEndIsRefusedBeforeItsRowsAreRead() throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    packed.write(gzip("time,x\n0,1\n1,oops\n".getBytes(UTF_8)));
    byte[] megabyte = gzip("1,2\n".repeat(1 << 18).getBytes(UTF_8));
    for (int i = 0; i < 260; i++) {
      packed.write(megabyte);
    }
    assertThatThrownBy(() -> content(packed.toByteArray())).hasMessageContaining("limit of 256 MB");
  }

  @Test
  void aMangledFileIsReadOrGetsAClearError() {
    Random random = new Random(5);
    List<String> splits =
        List.of(
            "\"",
            ",",
            ";",
            "\t",
            "\n",
            "\r",
            "#",
            "[",
            "]",
            "e",
            "-",
            ".",
            "/",
            " ",
            "\0",
            "NA",
            "2020-13-01",
            "9".repeat(30),
            "PK\3\4",
            "PAR1",
            "name",
            ":",
            "%",
            "(h)",
            "Total",
            "day",
            "\uFEFF");
    List<String> tables =
        List.of(
            CLEAN,
            "date,name,value\n13/01/2020,x,1\n14/01/2020,x,\"2,5\"\n",
            "year,month,day,time,x_1,x_2\n,,,,mg,mg\n2020,2,28,6:00,1,2\n2020,3,1,7:00,3,4\n",
            "name,0,1,2\nx,1,2,3\nµ,4,5,6\n");
    for (int round = 0; round < 1500; round++) {
      StringBuilder text = new StringBuilder(tables.get(round % tables.size()));
      for (int edit = random.nextInt(4); edit >= 0; edit--) {
        int at = random.nextInt(text.length());
        text.replace(at, at + random.nextInt(3), splits.get(random.nextInt(splits.size())));
      }
      Throwable thrown = catchThrowable(() -> content(text.toString()));
      if (thrown != null) {
        assertThat(thrown).as(text.toString()).isInstanceOf(BadInputException.class);
      }
    }
  }

  @Test
  void aPulseBetweenGridPointsKeepsItsAreaAndItsTime() {
    double[] values =
        Input.step(Series.of(new double[] {0, 1.2, 1.3}, new double[] {0, 50, 0}))
            .averaged(new double[] {0, 1, 2, 3});
    assertThat(values).containsExactly(new double[] {0, 3.75, 1.25, 0}, within(1e-12));
  }
}

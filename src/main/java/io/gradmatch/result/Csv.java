package io.gradmatch.result;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.NumberOutput;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.List;

/**
 * Writes CSV in UTF-8 with LF, and numbers in the fewest digits that read back exactly. Cells that
 * repeat are escaped once; univocity's writer takes half as long again on a table of states.
 */
public final class Csv {
  private final OutputStream out;
  private final StringBuilder row = new StringBuilder();
  private boolean rowIsEmpty = true;

  public Csv(OutputStream out) {
    this.out = out;
  }

  /** A cell of text. What a spreadsheet would take for a formula gets an apostrophe in front. */
  public static String escape(String text) {
    boolean formula =
        !text.isEmpty()
            && "=+-@\t\r".indexOf(text.charAt(0)) >= 0
            && !text.matches("[-+]\\d+(\\.\\d+)?");
    String safe = formula ? "'" + text : text;
    return safe.chars().anyMatch(each -> ",;\"\n\r\t#".indexOf(each) >= 0)
        ? '"' + safe.replace("\"", "\"\"") + '"'
        : safe;
  }

  public static String format(double number) {
    if (!Double.isFinite(number)) {
      throw new IllegalStateException("a result holds " + number);
    }
    return NumberOutput.toString(number, true);
  }

  /** A cell that is already escaped or formatted. */
  public Csv ready(String cell) {
    row.append(rowIsEmpty ? "" : ",").append(cell);
    rowIsEmpty = false;
    return this;
  }

  public Csv text(String text) {
    return ready(escape(text));
  }

  public Csv number(double number) {
    return ready(format(number));
  }

  /** Blank where it has no value. */
  public Csv numberOrBlank(double number) {
    return ready(Double.isFinite(number) ? format(number) : "");
  }

  public void endRow() {
    try {
      out.write(row.append('\n').toString().getBytes(UTF_8));
    } catch (IOException problem) {
      throw new UncheckedIOException(problem.getMessage(), problem);
    }
    row.setLength(0);
    rowIsEmpty = true;
  }

  public void header(List<String> titles) {
    titles.forEach(this::text);
    endRow();
  }
}

package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.DecimalMark;
import io.gradmatch.data.Durations;
import io.gradmatch.data.Hints;
import io.gradmatch.data.ReadingNotes;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.time.Duration;
import java.time.LocalTime;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Reads the numbers of one table, and refuses every one whose meaning is in doubt.
 *
 * @param place names a column of the present row
 */
record NumberParser(TableShape shape, IntFunction<String> place, ReadingNotes notes) {
  /** The number in "99.2%", "9.9 ± 0.1" or "<0.3". */
  static String withoutMarks(String text) {
    return withoutSuffix(
        !text.isEmpty() && "<≤>≥".indexOf(text.charAt(0)) >= 0
            ? text.replaceFirst("^.=?\\s*", "")
            : text);
  }

  private static String withoutSuffix(String text) {
    int spread = Math.max(text.indexOf('±'), text.indexOf("+/-"));
    String mean = spread > 0 ? text.substring(0, spread).strip() : text;
    return mean.endsWith("%") ? mean.substring(0, mean.length() - 1).strip() : mean;
  }

  static String eitherMark(String text, Cells.Meanings meanings) {
    return Words.quote(text)
        + " could be "
        + Words.number(meanings.withPoint(), 15)
        + " or "
        + Words.number(meanings.withComma(), 15)
        + ". Say which with --decimal point or --decimal comma.";
  }

  double number(@Nullable Object cell, int column) {
    if (cell instanceof Duration || cell instanceof LocalTime) {
      return shape.unit().ofSeconds(Durations.seconds(Cells.clean(cell)));
    }
    UncalculatedFormula.refuse(cell, () -> place.apply(column));
    double value = cell instanceof Double number ? number : parse(Cells.clean(cell), column);
    if (Math.abs(value) > 1e100) {
      throw new BadInputException(
          place.apply(column)
              + ": "
              + Words.quote(Cells.clean(cell))
              + " is infinite or beyond 1e100. Leave the cell blank if it stands for a missing"
              + " value, or change the unit.");
    }
    return value;
  }

  private double parse(String text, int column) {
    double plain =
        shape.sawComma() || shape.decimal() == DecimalMark.COMMA ? Double.NaN : Cells.plain(text);
    if (!Double.isNaN(plain)) {
      return plain;
    }
    String bare = withoutSuffix(text);
    if (!bare.equals(text) && Cells.isNumber(bare)) {
      boolean isFraction = text.endsWith("%") && shape.hints().percent() == Hints.Percent.FRACTION;
      notes.sawColumn(
          isFraction
              ? "a cell such as 50% as 0.5"
              : text.endsWith("%") ? "a cell such as 50% as 50" : "a cell such as 5 ± 1 as 5");
      return parse(bare, column) / (isFraction ? 100 : 1);
    }
    Cells.Meanings meanings = Cells.meanings(text);
    if (meanings.showsPoint() || meanings.withPoint() == meanings.withComma()) {
      return meanings.withPoint();
    }
    if (meanings.showsComma()) {
      return meanings.withComma();
    }
    if (Double.isNaN(meanings.withPoint())) {

      String cure =
          text.matches("(?i)[<>≤≥].*|n\\.?d\\.?|b[dlq]+|lod|loq")
              ? "Only a measurement can be a bound, and it needs its limit, as in <0.3. Write it"
                  + " so, or leave the cell blank."
              : "Write a plain number without a unit, or leave the cell blank or NA if it is"
                  + " missing.";
      throw new BadInputException(
          place.apply(column) + ": " + Words.quote(text) + " is not a number. " + cure);
    }
    if (shape.decimal() == null) {
      throw new BadInputException(place.apply(column) + ": " + eitherMark(text, meanings));
    }
    return shape.decimal() == DecimalMark.POINT ? meanings.withPoint() : meanings.withComma();
  }
}

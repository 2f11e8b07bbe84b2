package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.DecimalMark;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Reads the numbers of one table, and refuses every one whose meaning is in doubt.
 *
 * @param place names a column of the present row
 */
record NumberParser(TableShape shape, IntFunction<String> place) {
  double number(@Nullable Object cell, int column) {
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
      throw new BadInputException(
          place.apply(column)
              + ": "
              + Words.quote(text)
              + " could be "
              + Words.number(meanings.withPoint(), 15)
              + " or "
              + Words.number(meanings.withComma(), 15)
              + ". Say which with --decimal point or --decimal comma.");
    }
    return shape.decimal() == DecimalMark.POINT ? meanings.withPoint() : meanings.withComma();
  }
}

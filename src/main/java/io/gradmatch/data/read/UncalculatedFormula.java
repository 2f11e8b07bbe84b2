package io.gradmatch.data.read;

import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A cell of a workbook whose formula has no stored result. It matters only where it is read. */
record UncalculatedFormula(String formula) {
  static void refuse(@Nullable Object cell, Supplier<String> place) {
    if (cell instanceof UncalculatedFormula) {
      throw new BadInputException(
          place.get()
              + ": the formula "
              + Words.quote(cell.toString())
              + " has no value, because the workbook was never calculated. Open it in a"
              + " spreadsheet, recalculate it and save it, or write the values themselves.");
    }
  }

  @Override
  public String toString() {
    return "=" + formula;
  }
}

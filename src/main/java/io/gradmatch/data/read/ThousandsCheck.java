package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.support.BadInputException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Watches a table in which no number shows the decimal mark. There 9.920 is read with a decimal
 * point, unless its series runs more smoothly with a thousands separator, as from 1.381 to 985.
 */
final class ThousandsCheck {
  /** In all, the jumps of a series must be smaller by this factor. */
  private static final double EVIDENCE = Math.log(10);

  private final Map<String, Run> runs = new LinkedHashMap<>();
  private boolean sawPoint;

  /** One series so far, with its jumps as logarithms. */
  private static final class Run {
    double withPoint;
    double withComma;
    double jumpsSaved;
    String doubt = "";
  }

  /** Whether a number has settled the matter. */
  boolean isSettled() {
    return sawPoint;
  }

  void saw(String series, String cell, Supplier<String> place) {
    double plain = Cells.plain(cell);
    if (Double.isNaN(plain) || plain == 0) {
      return;
    }
    Cells.Meanings meanings =
        cell.indexOf('.') < 0 ? new Cells.Meanings(plain, plain) : Cells.meanings(cell);
    sawPoint |= meanings.showsPoint();
    Run run = runs.computeIfAbsent(series, first -> new Run());
    if (run.withPoint != 0) {
      run.jumpsSaved +=
          jump(run.withPoint, meanings.withPoint()) - jump(run.withComma, meanings.withComma());
    }
    run.withPoint = meanings.withPoint();
    run.withComma = meanings.withComma();
    if (run.doubt.isEmpty() && run.withPoint != run.withComma) {
      run.doubt = place.get() + ": " + NumberParser.eitherMark(cell, meanings);
    }
  }

  private static double jump(double from, double to) {
    return Math.abs(Math.log(Math.abs(to / from)));
  }

  /** The first number that was read with a decimal point though nothing shows that mark. */
  Optional<String> doubt() {
    return runs.values().stream()
        .map(run -> run.doubt)
        .filter(doubt -> !sawPoint && !doubt.isEmpty())
        .findFirst();
  }

  void finish() {
    for (Run run : runs.values()) {
      if (!sawPoint && run.jumpsSaved > EVIDENCE) {
        throw new BadInputException(run.doubt);
      }
    }
  }
}

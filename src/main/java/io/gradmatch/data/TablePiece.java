package io.gradmatch.data;

import io.gradmatch.model.Model;
import java.util.Iterator;
import java.util.List;

/** Rows that a program hands over: arrays, or a partition of a Dataset. */
public final class TablePiece {
  private TablePiece() {}

  /** Checks the names of the columns, before any row is read. */
  public static void check(String source, List<String> columns, Model model, Hints hints) {
    Shape.typed(source, columns, model, hints);
  }

  /** A cell is text, a Double or null. */
  public static Part read(
      String source,
      List<String> columns,
      Iterator<? extends List<?>> rows,
      Model model,
      Hints hints) {
    Tally tally = new Tally(model, Shape.typed(source, columns, model, hints), () -> 0);
    for (long row = 1; rows.hasNext(); row++) {
      tally.add(row, rows.next());
    }
    return tally.finish();
  }
}

package io.gradmatch.data.read;

import io.gradmatch.data.Hints;
import io.gradmatch.data.ParsedSplit;
import io.gradmatch.model.Model;
import java.util.Iterator;
import java.util.List;

/** Rows that a program hands over: arrays, or a partition of a Dataset. */
public final class TableSplit {
  private TableSplit() {}

  /** Checks the names of the columns, before any row is read. */
  public static void check(String source, List<String> columns, Model model, Hints hints) {
    TableShape.typed(source, columns, model, hints);
  }

  /** A cell is text, a Double or null. */
  public static ParsedSplit read(
      String source,
      List<String> columns,
      Iterator<? extends List<?>> rows,
      Model model,
      Hints hints) {
    RowParser parser =
        new RowParser(model, TableShape.typed(source, columns, model, hints), () -> 0);
    for (long row = 1; rows.hasNext(); row++) {
      parser.add(row, rows.next());
    }
    return parser.finish();
  }
}

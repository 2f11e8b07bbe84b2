package io.gradmatch.data.read;

import io.gradmatch.data.Hints;
import io.gradmatch.data.ParsedSplit;
import io.gradmatch.data.files.Partition;
import io.gradmatch.model.Model;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.function.IntFunction;

/** Rows that a program hands over: arrays, or the partitions of a Dataset. */
public final class TableSplit implements Serializable {
  private static final long serialVersionUID = 1L;
  private final TableShape shape;

  private TableSplit(TableShape shape) {
    this.shape = shape;
  }

  /**
   * Works out what the columns are.
   *
   * @param head gives up to so many of the first rows
   */
  public static TableSplit of(
      String source,
      List<String> columns,
      IntFunction<List<? extends List<?>>> head,
      Model model,
      Hints hints) {
    int wanted = Sample.rowsFor(columns.size());
    List<List<String>> rows = head.apply(wanted).stream().map(Sample::text).toList();
    return new TableSplit(
        TableShape.typed(
            source,
            columns,
            Partition.NONE,
            new Sample(rows, rows.size() < wanted),
            new Names(model, hints),
            hints));
  }

  /** A whole table. */
  public static ParsedSplit read(
      String source,
      List<String> columns,
      Iterator<? extends List<?>> rows,
      Model model,
      Hints hints) {
    List<List<?>> head = new ArrayList<>();
    while (rows.hasNext() && head.size() < Sample.rowsFor(columns.size())) {
      head.add(rows.next());
    }
    return of(source, columns, count -> head, model, hints)
        .read(source, head.iterator(), rows, model);
  }

  /** Some of the rows, which messages call {@code source}. */
  public ParsedSplit read(String source, Iterator<? extends List<?>> rows, Model model) {
    return read(source, Collections.emptyIterator(), rows, model);
  }

  private ParsedSplit read(
      String source, Iterator<List<?>> head, Iterator<? extends List<?>> rest, Model model) {
    RowParser parser = new RowParser(model, shape.of(source, Partition.NONE), null);
    for (long row = 1; head.hasNext() || rest.hasNext(); row++) {
      parser.add(row, head.hasNext() ? head.next() : rest.next());
    }
    return parser.finish();
  }
}

package io.gradmatch.data.read;

import io.gradmatch.data.DataSummary;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Tells the user what each column was taken for. */
record ColumnReport(TableShape shape, Names names) {
  void addTo(DataSummary summary, BitSet hasValues) {
    TableSchema schema = shape.schema();
    Map<Integer, List<Integer>> byTarget = new LinkedHashMap<>();
    for (int column = 0; column < schema.width(); column++) {
      String title = schema.title(column);
      if (schema.targets()[column] != Names.UNKNOWN) {
        byTarget.computeIfAbsent(schema.targets()[column], first -> new ArrayList<>()).add(column);
      } else if (!schema.isUsed(column)
          && names.given(title, column).isEmpty()
          && (!ColumnTitle.isUnnamed(title) || (column > 0 && hasValues.get(column)))) {
        summary.sawUnused(title.isEmpty() ? "column " + (column + 1) : title);
      }
    }
    byTarget.forEach((target, columns) -> report(summary, target, columns));
    if (schema.isLong() && schema.name() < 0 && !schema.isNonmem()) {
      summary
          .reading()
          .sawColumn(
              Words.quote(schema.title(schema.value())) + " as " + names.observable().get(0));
    }
    summary
        .reading()
        .sawSchema(
            IntStream.range(0, Math.min(schema.width(), 40))
                .mapToObj(
                    column ->
                        (column + 1)
                            + " "
                            + Words.quote(schema.title(column))
                            + ": "
                            + role(column))
                .collect(Collectors.joining(", ", "", schema.width() > 40 ? ", ..." : "")));
  }

  private String role(int column) {
    TableSchema schema = shape.schema();
    int target = schema.targets()[column];
    if (target != Names.UNKNOWN) {
      return (target >= 0 ? "measures " : names.model().isDose(~target) ? "doses " : "gives ")
          + names.name(target);
    }
    return schema.time().holds(column)
        ? "time"
        : column == schema.label()
            ? "experiment"
            : column == schema.name()
                ? "names"
                : schema.holdsValues(column)
                    ? "values"
                    : schema.side().holds(column) ? "qualifies its row" : "not used";
  }

  private void report(DataSummary summary, int target, List<Integer> columns) {
    ColumnTitle first = shape.schema().titles().get(columns.get(0));
    if (columns.size() > 1 || !shape.schema().title(columns.get(0)).equals(first.stem())) {
      summary
          .reading()
          .sawColumn(
              Words.list(columns.stream().map(shape.schema()::title).map(Words::quote).toList())
                  + (columns.size() > 1 ? " as replicates of " : " as ")
                  + Words.printable(names.name(target)));
    }
    if (!first.unit().isEmpty()) {
      summary.reading().sawUnit(names.name(target), first.unitKey(), shape.source());
    }
    if (first.isMean() && names.model().quantities().noise(target).column().isEmpty()) {
      summary.warnOnce(
          "means",
          () ->
              "Each mean of "
                  + names.name(target)
                  + " counts as one observation, and all have the same sd. To give each row its"
                  + " own, name that column in the model, as in: noise "
                  + names.name(target)
                  + " normal COLUMN");
    }
  }
}

package io.gradmatch.data.read;

import io.gradmatch.data.DataSummary;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Tells the user which columns were not used, and which were used under another name. */
record ColumnReport(TableShape shape, Names names) {
  void addTo(DataSummary summary, BitSet hasValues) {
    Header header = shape.header();
    Map<Integer, List<ColumnTitle>> byTarget = new LinkedHashMap<>();
    for (int column = 0; column < header.width(); column++) {
      String title = header.title(column);
      if (header.targets()[column] != Names.UNKNOWN) {
        byTarget
            .computeIfAbsent(header.targets()[column], first -> new ArrayList<>())
            .add(header.titles().get(column));
      } else if (!header.isUsed(column)
          && (!ColumnTitle.isUnnamed(title) || (column > 0 && hasValues.get(column)))) {
        summary.sawUnused(title.isEmpty() ? "column " + (column + 1) : title);
      }
    }
    byTarget.forEach((target, titles) -> report(summary, target, titles));
    if (header.isLong() && header.name() < 0 && !header.isNonmem()) {
      summary
          .reading()
          .sawColumn(
              Words.quote(header.title(header.value())) + " as " + names.observable().get(0));
    }
  }

  private void report(DataSummary summary, int target, List<ColumnTitle> titles) {
    ColumnTitle first = titles.get(0);
    if (titles.size() > 1 || !first.written().equals(first.stem())) {
      summary
          .reading()
          .sawColumn(
              Words.list(titles.stream().map(title -> Words.quote(title.written())).toList())
                  + (titles.size() > 1 ? " as replicates of " : " as ")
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
                  + " counts as one observation, and all have the same sd."
                  + " To give each row its own, name that column in the model, as in: noise "
                  + names.name(target)
                  + " normal COLUMN");
    }
  }
}

package io.gradmatch.data.read;

import io.gradmatch.data.Hints;
import io.gradmatch.data.ParsedSplit;
import io.gradmatch.data.files.DataFile;
import io.gradmatch.data.files.ParquetRows;
import io.gradmatch.data.files.Partition;
import io.gradmatch.model.Model;
import io.gradmatch.storage.Location;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Some row groups of a Parquet file. */
record ParquetSplit(Location file, TableShape shape, int from, int to, long rowsBefore)
    implements InputSplit {
  private static final int MAX_SAMPLED_FILES = 32;

  /** What the end of a file says. */
  private record Part(Location file, List<String> columns, Partition partition, long[] groups) {}

  /** A file with a column for each time. */
  private record Across(Location file, Partition partition, Hints hints) implements InputSplit {
    @Override
    public boolean isBulk() {
      return false;
    }

    @Override
    public ParsedSplit read(Model model) {
      Names names = new Names(model, hints);
      List<Row> rows = allRows(file);
      HeaderSearch.Found found =
          TimesAcross.find(rows, names, hints)
              .orElseThrow(() -> HeaderSearch.noHeader(file + ": ", rows.get(0).cells(), names));
      TableShape shape =
          TableShape.of(file.toString(), rows, false, found, partition, names, hints);
      TableBody body = new TableBody(shape, new RowParser(model, shape, null), true);
      rows.stream().skip(1).forEach(row -> body.add(row.line(), row.cells()));
      return body.finish(true);
    }
  }

  /** Files with the same columns are parts of one table, and are all read in the same way. */
  static List<InputSplit> of(List<DataFile> files, Names names, Hints hints) {
    Map<List<List<String>>, List<Part>> tables = new LinkedHashMap<>();
    for (DataFile file : files) {
      Part part =
          ParquetRows.open(
              file.location(),
              rows ->
                  new Part(
                      file.location(),
                      rows.columns().names(),
                      file.partition().beside(rows.columns().names()),
                      rows.groups()));
      tables
          .computeIfAbsent(
              List.of(part.columns(), part.partition().names()), first -> new ArrayList<>())
          .add(part);
    }
    List<InputSplit> splits = new ArrayList<>();
    for (List<Part> parts : tables.values()) {
      Part first = parts.get(0);
      if (TimesAcross.mayHead(first.columns(), names, hints)) {
        parts.forEach(part -> splits.add(new Across(part.file(), part.partition(), hints)));
        continue;
      }
      TableShape shape =
          TableShape.typed(
              first.file().toString(),
              first.columns(),
              first.partition(),
              sample(parts),
              names,
              hints);
      for (Part part : parts) {
        long rows = 0;
        // The order of NONMEM's rows has a meaning.
        int stride = shape.schema().isNonmem() ? part.groups().length : 1;
        for (int group = 0;
            group < part.groups().length;
            rows += part.groups()[group], group += stride) {
          splits.add(
              new ParquetSplit(
                  part.file(),
                  shape.of(part.file().toString(), part.partition()),
                  group,
                  group + stride,
                  rows));
        }
      }
    }
    return splits;
  }

  private static Sample sample(List<Part> parts) {
    int width = parts.get(0).columns().size();
    int wanted = Sample.rowsFor(width);
    List<List<String>> sample = new ArrayList<>();
    for (int i = 0; i < Math.min(parts.size(), MAX_SAMPLED_FILES) && sample.size() < wanted; i++) {
      Partition partition = parts.get(i).partition();
      ParquetRows.open(
          parts.get(i).file(),
          rows -> {
            rows.forEachRecord(
                wanted - sample.size(),
                record -> sample.add(Sample.text(partition.appendTo(record, width))));
            return sample;
          });
    }
    return new Sample(
        sample,
        sample.size() == parts.stream().flatMapToLong(part -> Arrays.stream(part.groups())).sum());
  }

  @Override
  public boolean isBulk() {
    return true;
  }

  @Override
  public ParsedSplit read(Model model) {
    return ParquetRows.open(
        file,
        rows -> {
          RowParser parser = new RowParser(model, shape, null);
          long[] line = {rowsBefore};
          for (int group = from; group < to; group++) {
            rows.forEachRecord(group, Long.MAX_VALUE, record -> parser.add(++line[0], record));
          }
          return parser.finish();
        });
  }

  /** The names of the columns, and then every row as text. */
  static List<Row> allRows(Location file) {
    return ParquetRows.open(
        file,
        rows -> {
          List<Row> all = new ArrayList<>(List.of(new Row(0, rows.columns().names())));
          rows.forEachRecord(
              Long.MAX_VALUE, record -> all.add(new Row(all.size(), Sample.text(record))));
          return all;
        });
  }
}

package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.files.DataFile;
import io.gradmatch.data.files.FileSearch;
import io.gradmatch.data.files.Partition;
import io.gradmatch.data.files.Text;
import io.gradmatch.model.ModelSource;
import io.gradmatch.model.TableData;
import io.gradmatch.storage.Location;
import io.gradmatch.storage.Storage;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Reads the tables that a model names. They can be any file that data can be. */
public final class TableFiles {
  private TableFiles() {}

  /** A relative path counts from the model's folder. */
  public static ModelSource attach(ModelSource source, Storage storage) {
    String folder = source.file().replaceFirst("[^/\\\\]*$", "");
    return source.withTables(
        path -> read(storage.at(path.matches("/.*|[A-Za-z][-+.\\w]*:.*") ? path : folder + path)));
  }

  private static TableData read(Location path) {
    List<DataFile> files = path.exists() ? new FileSearch(none -> false).find(path) : List.of();
    if (files.isEmpty()) {
      throw new BadInputException(
          path + ": no such file. A table's path counts from the model's folder.");
    }
    List<Row> all = new ArrayList<>();
    for (DataFile file : files) {
      List<Row> own =
          body(file.location(), rows(file).stream().filter(row -> !row.isBlank()).toList());
      List<Row> rows = path.isFolder() ? withPartition(own, file.partition()) : own;
      if (!all.isEmpty() && !rows.isEmpty() && !rows.get(0).cells().equals(all.get(0).cells())) {
        throw new BadInputException(
            file.location()
                + " has other columns than "
                + files.get(0).location()
                + ". Keep one table in a folder.");
      }
      rows.stream().skip(all.isEmpty() ? 0 : 1).forEach(all::add);
    }
    if (all.size() < 2) {
      throw new BadInputException(path + " has no row below its header. Give the table its rows.");
    }
    return table(
        path.toString(),
        files.stream().map(file -> file.location().checksum()).collect(Collectors.joining(" ")),
        all.get(0).cells(),
        all.subList(1, all.size()));
  }

  private static List<Row> rows(DataFile data) {
    Location file = data.location();
    return switch (data.format()) {
      case PARQUET -> ParquetSplit.allRows(file);
      case WORKBOOK -> WorkbookSplit.firstSheet(file);
      case TEXT -> textRows(file);
    };
  }

  /** The first row is the header. */
  private static List<Row> withPartition(List<Row> rows, Partition folders) {
    List<String> header = rows.isEmpty() ? List.of() : rows.get(0).cells();
    Partition values = folders.beside(header);
    Partition titles = new Partition(values.names(), values.names());
    List<Row> longer = new ArrayList<>();
    for (Row row : rows) {
      longer.add(
          new Row(
              row.line(),
              Sample.text(
                  (longer.isEmpty() ? titles : values).appendTo(row.cells(), header.size()))));
    }
    return longer;
  }

  /** The delimiter is the one that cuts most of the first rows into several cells. */
  private static List<Row> textRows(Location file) {
    TextHead head = TextHead.of(file);

    Delimiter delimiter =
        Stream.of(Delimiter.TAB, Delimiter.SEMICOLON, Delimiter.COMMA, Delimiter.BAR)
            .max(
                Comparator.comparingLong(
                    each ->
                        head.rows(each, 20).stream()
                            .filter(row -> !row.isMarked() && row.cells().size() > 1)
                            .count()))
            .orElseThrow();
    List<Row> top = head.rows(delimiter, 20);
    int width =
        top.stream()
            .filter(row -> !row.isMarked())
            .mapToInt(row -> row.cells().size())
            .max()
            .orElse(0);
    Comments comments = Comments.among(top);
    List<Row> rows = new ArrayList<>();
    delimiter.forEachRow(
        Text.lines(Text.bytes(file, 0, Long.MAX_VALUE)),
        0,
        cells -> width > 1 && cells.size() == width,
        (line, cells, isMarked) -> {
          if (!isMarked
              || (!rows.isEmpty() && cells.size() == width && comments.isLabel(cells.get(0)))) {
            rows.add(new Row(line, Sample.text(cells)));
          }
        },
        (line, message) -> new BadInputException(file + ":" + line + ": " + message));
    return rows;
  }

  /** The header and the rows, without a title above them and the totals below. */
  private static List<Row> body(Location file, List<Row> all) {
    Predicate<Row> isFull = row -> row.cells().stream().skip(1).anyMatch(cell -> !cell.isEmpty());
    List<Row> rows =
        all.stream().anyMatch(isFull) ? all.stream().dropWhile(isFull.negate()).toList() : all;
    List<Row> kept = new ArrayList<>(Footer.above(rows));
    List<List<String>> above = new ArrayList<>(kept.stream().skip(1).map(Row::cells).toList());
    for (Row row : rows.subList(kept.size(), rows.size())) {
      if (!Footer.summarizes(
          row.cells(),
          above,
          IntStream.range(1, row.cells().size()).toArray(),
          message -> new BadInputException(file + ":" + row.line() + ": " + message))) {
        kept.add(row);
        above.add(row.cells());
      }
    }
    return kept;
  }

  private static TableData table(
      String file, String checksum, List<String> header, List<Row> rows) {
    // R and pandas put their row numbers first.
    int skipped =
        header.size() > 1
                && ColumnTitle.isUnnamed(header.get(0))
                && rows.stream().allMatch(row -> row.cells().get(0).matches("\\d+"))
            ? 1
            : 0;
    List<String> columns = List.copyOf(header.subList(skipped, header.size()));
    for (String column : columns) {
      if (!column.isEmpty() && columns.indexOf(column) != columns.lastIndexOf(column)) {
        throw new BadInputException(
            file + " has two columns named " + Words.quote(column) + ". Rename one.");
      }
    }
    String[][] texts = new String[columns.size()][rows.size()];
    for (int row = 0; row < rows.size(); row++) {
      List<String> cells = rows.get(row).cells();
      if (cells.stream().skip(header.size()).anyMatch(cell -> !cell.isEmpty())) {
        throw new BadInputException(
            file
                + ":"
                + rows.get(row).line()
                + ": this row has more cells than the header. Put quotes around a cell that holds"
                + " the separator.");
      }
      for (int column = 0; column < texts.length; column++) {
        texts[column][row] = column + skipped < cells.size() ? cells.get(column + skipped) : "";
      }
    }
    return new TableData(
        file,
        checksum,
        columns,
        texts,
        numbers(texts),
        rows.stream().mapToLong(Row::line).toArray());
  }

  /**
   * The whole table shows its decimal mark. Without a sign of either, 1.234 has a point, and 1,234
   * is no number.
   */
  private static double[][] numbers(String[][] texts) {
    boolean hasCommas =
        Arrays.stream(texts).flatMap(Arrays::stream).anyMatch(text -> text.indexOf(',') >= 0);
    Predicate<Predicate<Cells.Meanings>> shows =
        sign ->
            hasCommas
                && Arrays.stream(texts).flatMap(Arrays::stream).map(Cells::meanings).anyMatch(sign);
    boolean point = shows.test(Cells.Meanings::showsPoint);
    boolean comma = !point && shows.test(Cells.Meanings::showsComma);
    ToDoubleFunction<String> number =
        text -> {
          if (!comma && !Double.isNaN(Cells.plain(text))) {
            return Cells.plain(text);
          }
          Cells.Meanings meanings = Cells.meanings(text);
          return comma
              ? meanings.withComma()
              : point || meanings.showsPoint() || meanings.withPoint() == meanings.withComma()
                  ? meanings.withPoint()
                  : Double.NaN;
        };
    return Arrays.stream(texts)
        .map(column -> Arrays.stream(column).mapToDouble(number).toArray())
        .toArray(double[][]::new);
  }
}

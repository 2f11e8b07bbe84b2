package io.gradmatch.data.read;

import io.gradmatch.data.Cells;
import io.gradmatch.data.DecimalMark;
import io.gradmatch.data.Hints;
import io.gradmatch.data.TimeUnit;
import io.gradmatch.data.files.Partition;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What the top of a table shows about the rest.
 *
 * @param source the file, or the sheet, for messages
 * @param partition gives the header's last columns
 * @param decimal null if the top of the table does not show one mark
 * @param sawComma whether any number there can only have a decimal comma
 * @param layout null if the format keeps the header apart, so that every row is data
 */
record TableShape(
    String source,
    TableSchema schema,
    Partition partition,
    Hints hints,
    @Nullable DecimalMark decimal,
    boolean sawComma,
    @Nullable PageLayout layout)
    implements Serializable {

  /**
   * A table whose columns have names and types of their own.
   *
   * @param sample with the partition's columns
   */
  static TableShape typed(
      String source,
      List<String> columns,
      Partition partition,
      Sample sample,
      Names names,
      Hints hints) {
    List<String> cells = Sample.text(columns);
    if (HeaderSearch.score(cells, partition, names) == 0) {
      throw HeaderSearch.noHeader(source + ": ", cells, names);
    }
    List<ColumnTitle> titles =
        titles(Stream.concat(cells.stream(), partition.names().stream()), names).toList();
    TableSchema schema = TableSchema.of(source, titles, cells.size(), sample, names, hints);
    return new TableShape(source, schema, partition, hints, hints.decimal(), false, null);
  }

  private static Stream<ColumnTitle> titles(Stream<String> cells, Names names) {
    return cells.map(cell -> ColumnTitle.of(cell, names));
  }

  /** The shape of another file with the same columns. */
  TableShape of(String file, Partition values) {
    return new TableShape(file, schema, values, hints, decimal, sawComma, layout);
  }

  /**
   * A table in a text file or a sheet.
   *
   * @param isWhole whether the rows are all that the table has
   */
  static TableShape of(
      String source,
      List<Row> rows,
      boolean isWhole,
      HeaderSearch.Found found,
      Partition folders,
      Names names,
      Hints hints) {
    TimesAcross across = found.across();
    List<Row> later =
        rows.stream().filter(row -> row.line() > found.lastLine() && !row.isBlank()).toList();
    List<Row> unmarked = later.stream().filter(row -> !row.isMarked()).toList();
    // Every row may have a label that starts with #.
    List<Row> below = unmarked.isEmpty() ? later : unmarked;
    List<ColumnTitle> own =
        across != null
            ? titles(across.titles(found.top()).stream(), names).toList()
            : Stream.concat(
                    titles(hasRowNames(found.top(), below) ? Stream.of("") : Stream.empty(), names),
                    found.titles(names).stream())
                .toList();
    Partition partition = folders.beside(own.stream().map(ColumnTitle::bare).toList());
    Stream<? extends List<?>> body =
        across != null
            ? below.stream()
                .flatMap(
                    row ->
                        across
                            .timeColumns()
                            .mapToObj(column -> across.longRow(row.cells(), column)))
            : Footer.above(below).stream()
                .map(Row::cells)
                .filter(cells -> cells.stream().anyMatch(HeaderSearch::isData));
    List<List<String>> cells =
        body.limit(Sample.MAX_ROWS)
            .map(row -> Sample.text(partition.appendTo(row, own.size())))
            .toList();
    TableSchema schema =
        TableSchema.of(
            source + ":" + found.top().line(),
            Stream.concat(own.stream(), titles(partition.names().stream(), names)).toList(),
            own.size(),
            new Sample(cells, isWhole && partition.names().isEmpty()),
            names,
            across == null ? hints : hints.withTimeColumn(across.timeTitle()));
    requireOneGroup(source, schema, rows, found.top(), names);
    int[] numeric = schema.numeric().filter(column -> column < own.size()).toArray();
    List<Cells.Meanings> numbers =
        cells.stream()
            .flatMap(
                row ->
                    IntStream.of(numeric).filter(column -> column < row.size()).mapToObj(row::get))
            .limit(20_000)
            .filter(cell -> cell.indexOf(',') >= 0 || cell.indexOf('.') >= 0)
            .limit(2000)
            .map(cell -> Cells.meanings(NumberParser.withoutMarks(cell)))
            .toList();
    boolean comma = numbers.stream().anyMatch(Cells.Meanings::showsComma);
    boolean point = numbers.stream().anyMatch(Cells.Meanings::showsPoint);
    DecimalMark shown = comma == point ? null : comma ? DecimalMark.COMMA : DecimalMark.POINT;
    return new TableShape(
        source,
        schema,
        partition,
        hints,
        hints.decimal() != null ? hints.decimal() : shown,
        comma,
        PageLayout.of(rows, found, below));
  }

  /** Columns of one quantity are replicates, unless the row above their titles tells them apart. */
  private static void requireOneGroup(
      String source, TableSchema schema, List<Row> rows, Row top, Names names) {
    Row above =
        rows.stream()
            .filter(
                row ->
                    row.lastLine() == top.line() - 1
                        && !row.isMarked()
                        && !row.cell(0).endsWith(":"))
            .findFirst()
            .orElse(new Row(0, List.of()));
    Map<Integer, String> groups = new HashMap<>();
    String group = "";
    for (int column = 0; column < schema.width(); column++) {
      group = above.cell(column).isEmpty() ? group : above.cell(column);
      if (schema.targets()[column] >= 0
          && !ColumnTitle.isSubheading(group)
          && names.given(schema.title(column), column).isEmpty()) {
        String other = groups.putIfAbsent(schema.targets()[column], group);
        if (other != null && !other.equals(group)) {
          throw new BadInputException(
              source
                  + ":"
                  + above.line()
                  + ": this row sets "
                  + Words.quote(other)
                  + " apart from "
                  + Words.quote(group)
                  + ", and both hold "
                  + names.name(schema.targets()[column])
                  + ". Put the groups in a column, and name it in an 'experiment' line; or leave"
                  + " one out with --column "
                  + (column + 1)
                  + "=skip; or remove this row if they are replicates.");
        }
      }
    }
  }

  TimeUnit unit() {
    return hints.unit(schema.isNonmem());
  }

  /** R writes the numbers of the rows in a column that its header leaves out. */
  private static boolean hasRowNames(Row top, List<Row> below) {
    int width = top.cells().size();
    return !below.isEmpty()
        && !ColumnTitle.isUnnamed(top.cell(0))
        && below.stream().allMatch(row -> row.cells().size() == width + 1)
        && IntStream.range(0, below.size())
            .allMatch(i -> below.get(i).cell(0).equals(Integer.toString(i + 1)))
        && below.stream().anyMatch(row -> !row.cell(width).isEmpty());
  }

  /** The columns that the file has itself. */
  int ownWidth() {
    return schema.width() - partition.names().size();
  }
}

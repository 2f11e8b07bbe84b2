package io.gradmatch.data.read;

import io.gradmatch.data.Durations;
import java.time.Duration;
import java.time.LocalDate;
import java.time.LocalTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.dhatim.fastexcel.reader.Cell;
import org.dhatim.fastexcel.reader.CellRangeAddress;

/**
 * Turns the cells of a sheet into ours. A date or a time is stored as a number of days, and only
 * its format tells it from a number.
 */
record SheetCells(SheetScan scan, boolean awaitsCalculation, boolean countsFrom1904) {
  /** The built-in formats of ECMA-376, by what they show. */
  private static final Set<Integer> DATES = Set.of(14, 15, 16, 17, 22);

  private static final Set<Integer> CLOCKS = Set.of(18, 19, 20, 21, 45, 47);
  private static final int ELAPSED = 46;

  List<Object> of(org.dhatim.fastexcel.reader.Row row) {
    List<Object> cells = new ArrayList<>();
    for (int column = 0; column < row.getCellCount(); column++) {
      cells.add(row.getOptionalCell(column).map(this::value).orElse(""));
    }
    return cells;
  }

  /** The header, with each merged title in all the columns that it spans. */
  Row spread(Row header) {
    List<String> cells = new ArrayList<>(header.cells());
    for (CellRangeAddress range : scan.merged()) {
      for (int column = range.getFirstColumn() + 1;
          range.getFirstRow() + 1 == header.line() && column <= range.getLastColumn();
          column++) {
        while (cells.size() <= column) {
          cells.add("");
        }
        cells.set(column, header.cell(range.getFirstColumn()));
      }
    }
    return new Row(header.line(), cells);
  }

  private Object value(Cell cell) {
    if (cell.getFormula() != null && lacksResult(cell)) {
      return new UncalculatedFormula(cell.getFormula());
    }
    if (cell.getValue() instanceof Number number) {
      return formatted(cell, number.doubleValue());
    }
    if (cell.getValue() instanceof Boolean truth) {
      return truth ? 1.0 : 0.0;
    }
    return Objects.toString(cell.getValue(), Objects.toString(cell.getRawValue(), ""));
  }

  /** Programs that write formulas cannot calculate them, and store no result, or 0 for all. */
  private boolean lacksResult(Cell cell) {
    boolean isBlankOrZero =
        cell.getValue() == null
            || (awaitsCalculation
                && cell.getValue() instanceof Number number
                && number.doubleValue() == 0);
    return cell.getRawValue() == null
        || (isBlankOrZero && !scan.calculated().get(cell.getColumnIndex()));
  }

  private Object formatted(Cell cell, double number) {
    int id = Objects.requireNonNullElse(cell.getDataFormatId(), 0);
    String written = Objects.toString(cell.getDataFormatString(), "");
    if (id == 0) {
      return number;
    }
    String format = written.replaceAll("\"[^\"]*\"|\\[[^]]*]|\\\\.", "");
    boolean isElapsed = id == ELAPSED || written.matches("(?i).*\\[(h+|m+|s+)].*");
    if (DATES.contains(id)
        || (format.matches("(?i).*(yy|d).*") && !format.equalsIgnoreCase("standard"))) {
      // Excel's year 1900 has a 29 February.
      LocalDate epoch =
          countsFrom1904 ? LocalDate.of(1904, 1, 1) : LocalDate.of(1899, 12, number < 61 ? 31 : 30);
      return epoch
          .atStartOfDay()
          .plus(Duration.ofMillis(Math.round(number * Durations.DAY * 1000)))
          .toString();
    }
    if (!isElapsed && !CLOCKS.contains(id) && !format.matches("(?i).*(h:m|m:s|h\\.m).*")) {
      return number;
    }
    Duration length = Duration.ofMillis(Math.round(number * Durations.DAY * 1000));
    return isElapsed || length.isNegative() || length.toDays() > 0
        ? length
        : LocalTime.MIDNIGHT.plus(length);
  }
}

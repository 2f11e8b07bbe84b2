package io.gradmatch.model;

import java.io.Serializable;
import java.util.List;

/**
 * The cells of a table's file.
 *
 * @param texts by column and row
 * @param numbers likewise; NaN where a cell is no number
 * @param lines the line or row of the file that each row is on
 */
public record TableData(
    String file,
    String checksum,
    List<String> columns,
    String[][] texts,
    double[][] numbers,
    long[] lines)
    implements Serializable {
  String place(int row) {
    return file + ":" + lines[row];
  }
}

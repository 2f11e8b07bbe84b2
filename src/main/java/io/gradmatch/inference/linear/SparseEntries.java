package io.gradmatch.inference.linear;

import io.gradmatch.linalg.TileCholesky;
import io.gradmatch.support.DoubleList;
import io.gradmatch.support.IntList;
import java.util.Arrays;

/** The entries of a Hessian that come one by one, sorted into the tiles that they lie in. */
final class SparseEntries {
  private final TileOrdering ordering;

  /** A linked list of entries for each column of tiles. */
  private final int[] latest;

  private final IntList previous = new IntList();
  private final IntList rowNodes = new IntList();
  private final IntList offsets = new IntList();
  private final DoubleList values = new DoubleList();

  SparseEntries(TileOrdering ordering) {
    this.ordering = ordering;
    latest = new int[ordering.pattern().nodes()];
    Arrays.fill(latest, -1);
  }

  /** Takes an entry if it lies in the lower tiles of what is solved for. */
  void add(int rowIndex, int rowPoint, int columnIndex, int columnPoint, double value) {
    int row = ordering.node(rowIndex, rowPoint);
    int column = ordering.node(columnIndex, columnPoint);
    if (column >= 0 && row >= column && value != 0) {
      previous.add(latest[column]);
      latest[column] = values.size();
      rowNodes.add(row);
      offsets.add(
          rowPoint
              - ordering.span(row).from()
              + (columnPoint - ordering.span(column).from()) * ordering.span(row).size());
      values.add(value);
    }
  }

  void addTo(int row, int column, TileCholesky.Tile tile) {
    int height = ordering.span(row).size();
    for (int entry = latest[column]; entry >= 0; entry = previous.get(entry)) {
      if (rowNodes.get(entry) == row) {
        tile.add(offsets.get(entry) % height, offsets.get(entry) / height, values.get(entry));
      }
    }
  }
}

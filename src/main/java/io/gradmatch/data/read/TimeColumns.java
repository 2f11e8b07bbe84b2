package io.gradmatch.data.read;

import java.io.Serializable;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The columns that together hold a row's time, from the coarsest to the finest. Most often there is
 * one.
 *
 * @param minutesFirst whether 12:30 is minutes and seconds
 */
record TimeColumns(List<Part> parts, boolean minutesFirst) implements Serializable {
  /** In a column whose field is DATE, 20200304 is a date. */
  record Part(int column, TimeField field) implements Serializable {}

  int first() {
    return parts.get(0).column();
  }

  IntStream columns() {
    return parts.stream().mapToInt(Part::column);
  }

  boolean holds(int column) {
    for (Part part : parts) {
      if (part.column() == column) {
        return true;
      }
    }
    return false;
  }
}

package io.gradmatch.data.read;

import io.gradmatch.data.ReadingNotes;

/** Notes the rows of one table that are no data, with neighbours as one range. */
final class SkippedRows {
  private final ReadingNotes notes;
  private final String prefix;
  private String reason = "";
  private long first;
  private long last;
  private long count;

  /**
   * Starts a table.
   *
   * @param prefix what comes before a line's number; empty if the numbers are not known
   */
  SkippedRows(ReadingNotes notes, String prefix) {
    this.notes = notes;
    this.prefix = prefix;
  }

  void add(String why, long line) {
    if (!why.equals(reason)) {
      endRange();
    }
    reason = why;
    first = count == 0 ? line : first;
    count += count > 0 && line == last ? 0 : 1;
    last = line;
  }

  /** At a row of data, and at the end. */
  void endRange() {
    if (count > 0) {
      notes.skip(
          reason, count, prefix.isEmpty() ? "" : prefix + first + (last > first ? "-" + last : ""));
      count = 0;
    }
  }
}

package io.gradmatch.data;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a row of the data says about doses, with the meanings that NONMEM gives its items.
 *
 * @param order its line, which orders the rows of one time
 * @param amount 0 in a row that only resets, or that holds an infusion at its steady state
 * @param rate 0 for a bolus; NaN if the table has no such column
 * @param interval between repeats, or between the doses that have led to a steady state
 * @param compartment as the row names it; null if it does not
 * @param state the one that this stands for, or -1 for those of the dose lines
 */
public record DoseRow(
    double time,
    long order,
    double amount,
    double rate,
    double interval,
    int repeats,
    Steady steady,
    boolean resets,
    @Nullable Named compartment,
    int state)
    implements Serializable {
  /** The rates that leave it to the model. */
  public static final double MODELLED_RATE = -1;

  public static final double MODELLED_DURATION = -2;

  public static final Comparator<DoseRow> IN_TURN =
      Comparator.comparingDouble(DoseRow::time).thenComparingLong(DoseRow::order);

  /** Whether the states are set to the steady state of this dose, or that is added to them. */
  public enum Steady {
    NO,
    REPLACES,
    ADDS
  }

  /** A compartment's number or name, and the first cell that has it. */
  public record Named(String text, String place) implements Serializable {}

  /** Whether doses that are still due or running end here. */
  public boolean cancels() {
    return resets || steady == Steady.REPLACES;
  }

  public DoseRow at(double other) {
    return new DoseRow(
        other, order, amount, rate, interval, repeats, steady, resets, compartment, state);
  }

  DoseRow into(int other) {
    return new DoseRow(
        time, order, amount, rate, interval, repeats, steady, resets, compartment, other);
  }

  /** The infusion of this row, without an end. */
  public DoseRow endless() {
    return new DoseRow(
        time, order, Double.POSITIVE_INFINITY, rate, 0, 0, Steady.NO, false, compartment, state);
  }

  /** The same dose once more, and nothing else. */
  public DoseRow repeatedAt(double other) {
    return new DoseRow(other, order, amount, rate, 0, 0, Steady.NO, false, compartment, state);
  }

  /** The rows in turn, with a row for each repeat that no later row cancels. */
  static List<DoseRow> writtenOut(List<DoseRow> rows, List<DoseRow> cancelling) {
    List<DoseRow> all = new ArrayList<>(rows);
    for (DoseRow row : rows) {
      double end =
          row.repeats == 0
              ? 0
              : cancelling.stream()
                  .filter(other -> IN_TURN.compare(other, row) > 0)
                  .mapToDouble(DoseRow::time)
                  .min()
                  .orElse(Double.POSITIVE_INFINITY);
      for (int repeat = 1;
          repeat <= row.repeats && row.time + repeat * row.interval < end;
          repeat++) {
        all.add(row.repeatedAt(row.time + repeat * row.interval));
      }
    }
    all.sort(IN_TURN);
    return all;
  }
}

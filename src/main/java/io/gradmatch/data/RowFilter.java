package io.gradmatch.data;

import io.gradmatch.model.Model;
import java.io.Serializable;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Chooses among the rows of the data. */
public interface RowFilter extends Serializable {

  /**
   * Whether a value stays.
   *
   * @param target a quantity's number, or the complement of an input's
   * @param time a number as it was read, or a date in days since 1970
   */
  boolean keeps(String label, int target, double time);

  /**
   * Keeps the rows for which some newer data have no value of the same column, experiment and time.
   */
  static RowFilter beside(List<ParsedSplit> newer, Model model, DateOrder order) {
    record Key(String label, int target, double time) implements Serializable {}
    Set<Key> taken = new HashSet<>();
    newer.forEach(
        part ->
            part.withoutBlanks(model)
                .keeping(
                    model,
                    order,
                    (label, target, time) -> taken.add(new Key(label, target, time + 0.0))));
    return (label, target, time) -> !taken.contains(new Key(label, target, time + 0.0));
  }
}

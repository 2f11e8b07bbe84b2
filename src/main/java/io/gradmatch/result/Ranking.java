package io.gradmatch.result;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** The few highest-scoring of many items, and how many there were. Ties go to the earlier. */
public final class Ranking<T extends Serializable> implements Serializable {
  private static final long serialVersionUID = 1L;

  /** An item, with its position in the model's order. */
  private record Entry<T>(double score, long order, T item) implements Serializable {}

  private final int kept;
  private final ArrayList<Entry<T>> entries = new ArrayList<>();
  private long count;

  Ranking(int kept) {
    this.kept = kept;
  }

  void add(double score, long order, T item) {
    count++;
    if (entries.size() < kept || score >= entries.get(kept - 1).score()) {
      entries.add(new Entry<>(score, order, item));
      trim();
    }
  }

  void merge(Ranking<T> other) {
    count += other.count;
    entries.addAll(other.entries);
    trim();
  }

  private void trim() {
    entries.sort(
        Comparator.<Entry<T>>comparingDouble(entry -> -entry.score())
            .thenComparingLong(Entry::order));
    entries.subList(Math.min(kept, entries.size()), entries.size()).clear();
  }

  public List<T> top() {
    return entries.stream().map(Entry::item).toList();
  }

  public long count() {
    return count;
  }
}

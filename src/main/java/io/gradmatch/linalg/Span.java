package io.gradmatch.linalg;

import java.io.Serializable;
import java.util.List;
import java.util.stream.IntStream;

/** The indices from {@code from} up to, but without, {@code to}. */
public record Span(int from, int to) implements Serializable {
  /** Every index. */
  public static final Span ALL = new Span(0, Integer.MAX_VALUE);

  public int size() {
    return to - from;
  }

  public boolean contains(int index) {
    return index >= from && index < to;
  }

  public boolean overlaps(Span other) {
    return from < other.to && other.from < to;
  }

  /** Cuts the indices below {@code count} into nearly equal spans of at least {@code least}. */
  public static List<Span> cut(int count, int least) {
    int parts = Math.max(1, count / least);
    return IntStream.range(0, parts)
        .mapToObj(
            part ->
                new Span((int) ((long) part * count / parts), (int) ((part + 1L) * count / parts)))
        .toList();
  }
}

package io.gradmatch.linalg;

import java.lang.ref.SoftReference;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.ToIntFunction;

/**
 * The arrays that a thread has used for factors. Taking one again spares the collector tens of
 * megabytes for each block and sweep.
 */
final class ArrayPool<T> {
  private static final int KEPT = 3;

  private final ThreadLocal<List<SoftReference<T>>> arrays =
      ThreadLocal.withInitial(ArrayList::new);
  private final IntFunction<T> make;
  private final ToIntFunction<T> lengthOf;

  ArrayPool(IntFunction<T> make, ToIntFunction<T> lengthOf) {
    this.make = make;
    this.lengthOf = lengthOf;
  }

  /** An array of at least this length. */
  T take(int length) {
    List<SoftReference<T>> kept = arrays.get();
    for (int i = kept.size() - 1; i >= 0; i--) {
      T array = kept.get(i).get();
      if (array != null && lengthOf.applyAsInt(array) >= length) {
        kept.remove(i);
        return array;
      }
    }
    kept.clear();
    // Blocks differ a little in size.
    return make.apply((int) Math.max(length, Math.min(length + length / 32L, 1 << 30)));
  }

  void give(T array) {
    List<SoftReference<T>> kept = arrays.get();
    kept.add(new SoftReference<>(array));
    if (kept.size() > KEPT) {
      kept.remove(0);
    }
  }
}

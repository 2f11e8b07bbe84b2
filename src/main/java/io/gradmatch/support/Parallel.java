package io.gradmatch.support;

import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;

/** Work on the cores of this JVM. */
public final class Parallel {
  private Parallel() {}

  /** The results in order. If some fail, the first one's own exception is thrown. */
  public static <A, B> List<B> map(List<A> items, Function<A, B> work) {
    Cancellation.check();
    if (items.size() == 1) {
      return List.of(work.apply(items.get(0)));
    }
    List<Supplier<B>> outcomes = items.parallelStream().map(item -> attempt(item, work)).toList();
    return outcomes.stream().map(Supplier::get).toList();
  }

  private static <A, B> Supplier<B> attempt(A item, Function<A, B> work) {
    try {
      B result = work.apply(item);
      return () -> result;
    } catch (RuntimeException failure) {
      return () -> {
        throw failure;
      };
    }
  }
}

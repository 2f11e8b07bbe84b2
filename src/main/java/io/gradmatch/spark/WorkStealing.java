package io.gradmatch.spark;

import io.gradmatch.support.RunFailedException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Lets a task that has finished its blocks take some from the other tasks of its job in this JVM. A
 * few blocks can cost as much as all others, and a partition cannot move. No thread is added, so an
 * executor keeps to its cores.
 */
final class WorkStealing {
  /** What one task has not begun. It works from the front, and helpers from the back. */
  private record Offer(Object job, Deque<Runnable> open) {}

  private static final Queue<Offer> OFFERS = new ConcurrentLinkedQueue<>();

  private WorkStealing() {}

  /**
   * Hands on the results in order, and keeps none longer than it must.
   *
   * @param job one object for all tasks that may help each other
   */
  static <A, B> void forEach(Object job, List<A> inputs, Function<A, B> work, Consumer<B> action) {
    Queue<FutureTask<B>> results = new ArrayDeque<>();
    inputs.forEach(input -> results.add(new FutureTask<>(() -> work.apply(input))));
    Offer own = new Offer(job, new ConcurrentLinkedDeque<>(results));
    OFFERS.add(own);
    try {
      for (Runnable next = own.open().pollFirst(); next != null; next = own.open().pollFirst()) {
        next.run();
        action.accept(result(results.remove()));
      }
    } finally {
      own.open().clear();
      OFFERS.remove(own);
    }
    OFFERS.stream().filter(other -> other.job() == job).forEach(WorkStealing::help);
    results.forEach(stolen -> action.accept(result(stolen)));
  }

  private static void help(Offer other) {
    for (Runnable next = other.open().pollLast(); next != null; next = other.open().pollLast()) {
      next.run();
    }
  }

  /** A failure belongs to the task that owns the input, whichever thread met it. */
  private static <B> B result(FutureTask<B> work) {
    try {
      return work.get();
    } catch (InterruptedException stop) {
      Thread.currentThread().interrupt();
      throw new RunFailedException("the run was stopped.");
    } catch (ExecutionException failure) {
      if (failure.getCause() instanceof Error error) {
        throw error;
      }
      throw failure.getCause() instanceof RuntimeException cause
          ? cause
          : new IllegalStateException(failure);
    }
  }
}

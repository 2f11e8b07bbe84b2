package io.gradmatch.spark;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class WorkStealingTest {
  private final Object job = new Object();
  private final CompletableFuture<Void> begun = new CompletableFuture<>();
  private final CompletableFuture<Void> released = new CompletableFuture<>();

  private static <A, B> List<B> map(Object job, List<A> inputs, Function<A, B> work) {
    List<B> results = new ArrayList<>();
    WorkStealing.forEach(job, inputs, work, results::add);
    return results;
  }

  /** A task of the job that stays in its first input until it is released. */
  private CompletableFuture<List<Object>> slowTask(Supplier<Object> second) {
    Supplier<Object> first =
        () -> {
          begun.complete(null);
          released.join();
          return "first";
        };
    CompletableFuture<List<Object>> results =
        CompletableFuture.supplyAsync(
            () -> map(job, List.of(first, second), Supplier::get),
            work -> new Thread(work).start());
    begun.join();
    return results;
  }

  @Test
  void aTaskThatIsDoneTakesOverWhatAnotherHasNotBegun() {
    CompletableFuture<List<Object>> slow = slowTask(Thread::currentThread);
    assertThat(map(job, List.of(2, 3), n -> n * n)).containsExactly(4, 9);
    released.complete(null);
    assertThat(slow.join()).containsExactly("first", Thread.currentThread());
  }

  @Test
  void aTaskOfAnotherJobIsNotHeldUp() {
    CompletableFuture<List<Object>> slow = slowTask(Thread::currentThread);
    assertThat(map(new Object(), List.of(2), n -> n * n)).containsExactly(4);
    released.complete(null);
    assertThat(slow.join()).hasSize(2).doesNotContain(Thread.currentThread());
  }

  @Test
  void aFailureReachesTheOwnerAndNotTheHelper() {
    OutOfMemoryError failure = new OutOfMemoryError("in a stolen block");
    CompletableFuture<List<Object>> slow =
        slowTask(
            () -> {
              throw failure;
            });
    assertThat(map(job, List.of(2), n -> n * n)).containsExactly(4);
    released.complete(null);
    assertThatThrownBy(slow::join).cause().isSameAs(failure);
  }
}

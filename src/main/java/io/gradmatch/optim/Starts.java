package io.gradmatch.optim;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Chooses the starts of a search, in batches, from what the earlier ones found. The batches depend
 * on no machine, so every cluster finds the same.
 *
 * @param <S> a start
 * @param <O> what it leads to
 */
public interface Starts<S, O> {
  /** The next batch; none once the search is done. */
  List<S> next(List<O> outcomes);

  /** Runs every batch, and returns all outcomes in order. */
  default List<O> search(Function<List<S>, List<O>> solve, Consumer<List<O>> progress) {
    List<O> outcomes = new ArrayList<>();
    for (List<S> batch = next(outcomes); !batch.isEmpty(); batch = next(outcomes)) {
      outcomes.addAll(solve.apply(batch));
      progress.accept(outcomes);
    }
    return outcomes;
  }
}

package io.gradmatch.optim;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;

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

  /**
   * Runs the batches for as long as {@code goesOn} agrees after each, and returns all outcomes in
   * order.
   */
  default List<O> search(Function<List<S>, List<O>> solve, Predicate<List<O>> goesOn) {
    List<O> outcomes = new ArrayList<>();
    for (List<S> batch = next(outcomes); !batch.isEmpty(); batch = next(outcomes)) {
      outcomes.addAll(solve.apply(batch));
      if (!goesOn.test(outcomes)) {
        break;
      }
    }
    return outcomes;
  }
}

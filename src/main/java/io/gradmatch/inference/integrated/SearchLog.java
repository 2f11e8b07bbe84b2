package io.gradmatch.inference.integrated;

import io.gradmatch.inference.block.IterationCallback;
import io.gradmatch.inference.block.StoredState;
import io.gradmatch.inference.integrated.ShootingStart.Outcome;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * The outcomes of a search, for its checkpoints. Its starts follow from its seed and from earlier
 * outcomes, so a search that resumes takes the same way, and reads those that it knows.
 */
public final class SearchLog {
  private final List<StoredState.Start> known;
  private final List<StoredState.Start> done = new ArrayList<>();
  private final IterationCallback callback;

  /** With the outcomes that a callback restores. It is told of each batch. */
  public SearchLog(IterationCallback callback) {
    this.callback = callback;
    known =
        callback
            .restore(StoredState.Search.class)
            .map(StoredState.Search::starts)
            .orElse(List.of());
  }

  /** The outcomes of a batch. */
  List<Outcome> of(List<ShootingStart> batch, Function<List<ShootingStart>, List<Outcome>> solve) {
    List<StoredState.Start> stored = known.stream().skip(done.size()).limit(batch.size()).toList();
    if (stored.size() == batch.size() && stored.stream().allMatch(StoredState.Start::isKept)) {
      done.addAll(stored);
      return IntStream.range(0, batch.size())
          .mapToObj(i -> outcome(batch.get(i), stored.get(i)))
          .toList();
    }
    List<Outcome> outcomes = solve.apply(batch);
    outcomes.forEach(outcome -> done.add(stored(outcome)));
    if (done.size() > known.size()) {
      callback.onResumable(done.size(), new StoredState.Search(List.copyOf(done)));
    }
    return outcomes;
  }

  private static StoredState.Start stored(Outcome outcome) {
    LocalOptimum found = outcome.optimum();
    double[] none = {};
    return found == null
        ? new StoredState.Start(true, outcome.work(), none, none, none, false, 0, 0, false, 1)
        : new StoredState.Start(
            !found.problem().isSegmented() && found.z().length > 0,
            outcome.work(),
            found.z(),
            found.noise(),
            found.scatter(),
            found.isWhite(),
            found.jointCost(),
            found.occamFactor(),
            found.converged(),
            found.problem().initialVariance());
  }

  private static Outcome outcome(ShootingStart start, StoredState.Start stored) {
    return new Outcome(
        stored.z().length == 0
            ? null
            : new LocalOptimum(
                start.problem().withInitialVariance(stored.initialVariance()),
                stored.z(),
                stored.noise(),
                stored.scatter(),
                stored.isWhite(),
                stored.jointCost(),
                stored.occamFactor(),
                stored.converged()),
        stored.work(),
        start.origin());
  }
}

package io.gradmatch.result;

import io.gradmatch.storage.Location;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** The paths of all states: in the driver's memory, or still in their blocks. */
public interface States {
  /** Hands over batches in the model's order. */
  void forEachBatch(Consumer<List<StatePath>> action);

  void writeParquet(Location folder, Labels labels);

  default List<StatePath> collect() {
    List<StatePath> all = new ArrayList<>();
    forEachBatch(all::addAll);
    return all;
  }

  /** Paths in memory. */
  record Held(List<StatePath> paths) implements States {
    @Override
    public void forEachBatch(Consumer<List<StatePath>> action) {
      action.accept(paths);
    }

    @Override
    public void writeParquet(Location folder, Labels labels) {
      StateTable.writeParquet(folder.child("part-held.parquet"), labels, paths.stream());
    }
  }

  /**
   * Paths with a forecast after them.
   *
   * @param later by experiment and state
   */
  record Extended(States first, List<List<StatePath>> later) implements States {
    @Override
    public void forEachBatch(Consumer<List<StatePath>> action) {
      first.forEachBatch(batch -> action.accept(batch.stream().map(this::extend).toList()));
    }

    public StatePath extend(StatePath path) {
      List<StatePath> forecast = later.get(path.experiment());
      return forecast.isEmpty() ? path : path.followedBy(forecast.get(path.state()));
    }

    @Override
    public void writeParquet(Location folder, Labels labels) {
      first.writeParquet(folder, labels);
      StateTable.writeParquet(
          folder.child("part-until.parquet"), labels, later.stream().flatMap(List::stream));
    }
  }
}

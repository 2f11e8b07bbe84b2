package io.gradmatch.result;

import io.gradmatch.storage.Location;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The paths of all states, and the predictions of all columns: in the driver's memory, or still in
 * their blocks.
 */
public interface States {
  /** Hands over batches in the model's order. */
  void forEachBatch(Consumer<List<StatePath>> action);

  void forEachPredictions(Consumer<List<Prediction>> action);

  void writeParquet(PathTable table, Location folder, Labels labels);

  default List<StatePath> collect() {
    List<StatePath> all = new ArrayList<>();
    forEachBatch(all::addAll);
    return all;
  }

  default List<Prediction> predictions() {
    List<Prediction> all = new ArrayList<>();
    forEachPredictions(all::addAll);
    return all;
  }

  /** Hands over the rows of either table in batches. */
  default void forEachRows(PathTable table, Labels labels, Consumer<List<PathTable.Rows>> action) {
    if (table == PathTable.STATES) {
      forEachBatch(
          batch ->
              action.accept(batch.stream().map(path -> PathTable.Rows.of(labels, path)).toList()));
    } else {
      forEachPredictions(
          batch ->
              action.accept(
                  batch.stream().map(column -> PathTable.Rows.of(labels, column)).toList()));
    }
  }

  /** All in memory. */
  record Held(List<StatePath> paths, List<Prediction> columns) implements States {
    @Override
    public void forEachBatch(Consumer<List<StatePath>> action) {
      action.accept(paths);
    }

    @Override
    public void forEachPredictions(Consumer<List<Prediction>> action) {
      action.accept(columns);
    }

    @Override
    public void writeParquet(PathTable table, Location folder, Labels labels) {
      writePart(table, folder.child("part-held.parquet"), labels);
    }

    private void writePart(PathTable table, Location file, Labels labels) {
      forEachRows(table, labels, rows -> table.writeParquet(file, labels, rows.stream()));
    }
  }

  /**
   * With a forecast after each series, and then other paths: curves, reports and new experiments.
   */
  final class Extended implements States {
    private final States first;
    private final Held later;
    private final Held others;
    private final Map<List<Integer>, StatePath> paths;
    private final Map<List<Integer>, Prediction> columns;

    public Extended(States first, Held later, Held others) {
      this.first = first;
      this.later = later;
      this.others = others;
      paths =
          later.paths().stream()
              .collect(
                  Collectors.toMap(path -> List.of(path.experiment(), path.state()), path -> path));
      columns =
          later.columns().stream()
              .collect(
                  Collectors.toMap(
                      column -> List.of(column.experiment(), column.quantity()), column -> column));
    }

    public List<StatePath> others() {
      return others.paths;
    }

    public StatePath extend(StatePath path) {
      StatePath forecast = paths.get(List.of(path.experiment(), path.state()));
      return forecast == null ? path : path.followedBy(forecast);
    }

    public Prediction extend(Prediction column) {
      Prediction forecast = columns.get(List.of(column.experiment(), column.quantity()));
      return forecast == null ? column : column.followedBy(forecast);
    }

    @Override
    public void forEachBatch(Consumer<List<StatePath>> action) {
      first.forEachBatch(batch -> action.accept(batch.stream().map(this::extend).toList()));
      action.accept(others.paths);
    }

    @Override
    public void forEachPredictions(Consumer<List<Prediction>> action) {
      first.forEachPredictions(batch -> action.accept(batch.stream().map(this::extend).toList()));
      action.accept(others.columns);
    }

    @Override
    public void writeParquet(PathTable table, Location folder, Labels labels) {
      first.writeParquet(table, folder, labels);
      if (!later.paths().isEmpty() || !others.paths.isEmpty()) {
        new Held(
                Stream.concat(later.paths().stream(), others.paths.stream()).toList(),
                Stream.concat(later.columns.stream(), others.columns.stream()).toList())
            .writePart(table, folder.child("part-until.parquet"), labels);
      }
    }
  }
}

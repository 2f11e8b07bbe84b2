package io.gradmatch.data;

import java.io.Serializable;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** A series, with the experiment and the quantity that it measures. */
public final class Column implements Serializable {
  private static final long serialVersionUID = 1L;
  private final int experiment;
  private final int quantity;
  private final Series series;

  public Column(int experiment, int quantity, Series series) {
    this.experiment = experiment;
    this.quantity = quantity;
    this.series = series;
  }

  public int experiment() {
    return experiment;
  }

  public int quantity() {
    return quantity;
  }

  public Series series() {
    return series;
  }

  /** The columns of each experiment, with the parts of each joined. */
  public static Map<Integer, List<Column>> byExperiment(List<Column> parts) {
    Map<Integer, TreeMap<Integer, Series>> joined = new HashMap<>();
    parts.forEach(
        part ->
            joined
                .computeIfAbsent(part.experiment(), none -> new TreeMap<>())
                .merge(part.quantity(), part.series(), Series::joined));
    Map<Integer, List<Column>> columns = new HashMap<>();
    joined.forEach(
        (experiment, own) ->
            columns.put(
                experiment,
                own.entrySet().stream()
                    .map(entry -> new Column(experiment, entry.getKey(), entry.getValue()))
                    .toList()));
    return columns;
  }
}

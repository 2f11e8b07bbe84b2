package io.gradmatch.bench;

import io.gradmatch.data.files.ParquetRows;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.result.ResultFiles;
import io.gradmatch.storage.Location;
import io.gradmatch.support.Parallel;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;

/**
 * Scores the states of a ring that have no data, from the Parquet files of a simulation and its
 * fit.
 */
final class HiddenError {
  private final double[] times;
  private final boolean[] measured;

  /** By time and state. A million states take 128 MB. */
  private final float[][] truth;

  HiddenError(Location simulation, int states, double[] times) {
    this.times = times;
    measured = new boolean[states];
    truth = new float[times.length][states];
    read(simulation.child("data.parquet"), (cells, sums) -> measured[state(cells.get(1))] = true);
    read(
        simulation.child("truth.parquet"),
        (cells, sums) ->
            truth[time(cells.get(0))][state(cells.get(1))] = ((Number) cells.get(2)).floatValue());
  }

  private static int state(Object name) {
    String text = name.toString();
    return Integer.parseInt(text, text.indexOf('[') + 1, text.length() - 1, 10) - 1;
  }

  private int time(Object time) {
    return Arrays.binarySearch(times, ((Number) time).doubleValue());
  }

  /** Returns three sums that the action may add to. */
  private static double[] read(Location folder, BiConsumer<List<Object>, double[]> action) {
    double[] total = new double[3];
    Parallel.map(
            folder.children().stream().filter(part -> part.name().startsWith("part-")).toList(),
            part ->
                ParquetRows.open(
                    part,
                    rows -> {
                      double[] sums = new double[total.length];
                      rows.forEachRecord(Long.MAX_VALUE, cells -> action.accept(cells, sums));
                      return sums;
                    }))
        .forEach(sums -> Vectors.addScaled(1, sums, total));
    return total;
  }

  Map<String, Double> of(Location result) {
    double[] total =
        read(
            result.child(ResultFiles.STATES_PARQUET),
            (cells, sums) -> {
              int state = state(cells.get(0));
              int time = time(cells.get(1));
              if (time >= 0 && !measured[state]) {
                double error = ((Number) cells.get(2)).doubleValue() - truth[time][state];
                sums[0]++;
                sums[1] += error * error;
                sums[2] +=
                    Math.abs(error) <= Samples.Z95 * ((Number) cells.get(3)).doubleValue() ? 1 : 0;
              }
            });
    return Map.of(
        "hidden_rmse", Math.sqrt(total[1] / total[0]), "hidden_coverage", total[2] / total[0]);
  }
}

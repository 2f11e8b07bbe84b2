package io.gradmatch.inference.structured;

import io.gradmatch.gp.Stencil;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Linear;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.support.Samples;
import java.util.List;
import java.util.function.ObjIntConsumer;
import java.util.stream.IntStream;

/** The degrees of freedom that a fit takes from each noise group, for MacKay's noise estimate. */
final class Leverages {
  private static final double HIGHEST = 0.99;

  private final Objective objective;
  private final Statistics statistics;
  private final Block block;

  Leverages(Objective objective, Statistics statistics) {
    this.objective = objective;
    this.statistics = statistics;
    block = objective.point().block();
  }

  /** Visits the owned columns. One of clamped states alone keeps the noise of its regression. */
  static void forEachColumn(Objective objective, ObjIntConsumer<Measurement.Observed> action) {
    Scope scope = objective.scope();
    Block block = objective.point().block();
    for (int i = 0; i < scope.measurements().size(); i++) {
      if (scope.measurements().get(i) instanceof Measurement.Observed column
          && block.isOwned(column.binding().head())
          && (!block.isClamped(column.binding().head()) || column.binding().states().length > 1)) {
        action.accept(column, scope.firstMeasurement() + i);
      }
    }
  }

  void countObservations() {
    forEachColumn(
        objective,
        (column, term) ->
            statistics.add(Statistics.Count.OBSERVATIONS, column.group(), column.series().size()));
  }

  /**
   * Adds each observation's leverage: its weight times the variance of its fitted value.
   *
   * @param changes how the residuals follow each column of θ
   */
  void add(Solver.Covariance inverse, List<double[][]> changes, double[] covariance) {
    int size = (int) Math.round(Math.sqrt(covariance.length));
    int[] places =
        IntStream.range(0, changes.size())
            .map(column -> block.problem().unknowns().place(block.experiment(), column))
            .filter(place -> place < size)
            .toArray();
    forEachColumn(
        objective,
        (column, term) -> {
          for (int time = 0; time < column.series().size(); time++) {
            double variance = givenTheta(inverse, term, time);
            for (int a = 0; a < places.length; a++) {
              for (int b = 0; b < places.length; b++) {
                variance +=
                    changes.get(a)[term][time]
                        * covariance[places[a] + places[b] * size]
                        * changes.get(b)[term][time];
              }
            }
            statistics.add(
                Statistics.Count.LEVERAGE,
                column.group(),
                Samples.clamp(objective.scalar(term) * variance, 0, HIGHEST));
          }
          statistics.add(Statistics.Count.SAMPLED, column.group(), column.series().size());
        });
  }

  private double givenTheta(Solver.Covariance inverse, int term, int time) {
    Linear linear = objective.term(term);
    Stencil stencil = objective.stencil(term);
    int[] states = linear.binding().states();
    int width = stencil.width();
    double variance = 0;
    for (int a = 0; a < states.length * width; a++) {
      double first = linear.byState()[a / width][time] * stencil.weight(time, a % width);
      for (int b = 0; first != 0 && b < states.length * width; b++) {
        double second = linear.byState()[b / width][time] * stencil.weight(time, b % width);
        variance +=
            first
                * second
                * inverse.at(
                    states[a / width],
                    stencil.point(time, a % width),
                    states[b / width],
                    stencil.point(time, b % width));
      }
    }
    return variance;
  }
}

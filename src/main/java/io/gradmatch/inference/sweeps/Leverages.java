package io.gradmatch.inference.sweeps;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.linear.LinearSolver;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.inference.objective.PointwiseTerm;
import io.gradmatch.support.Samples;
import java.util.List;
import java.util.stream.IntStream;

/** The degrees of freedom that a fit takes from each noise group, for MacKay's noise estimate. */
final class Leverages {
  private static final double MAX_LEVERAGE = 0.99;

  private final Linearization linearization;
  private final ReducedSystem reduced;
  private final Block block;

  Leverages(Linearization linearization, ReducedSystem reduced) {
    this.linearization = linearization;
    this.reduced = reduced;
    block = linearization.point().block();
  }

  void countObservations() {
    linearization.forEachColumn(
        (column, term) ->
            reduced.add(ReducedSystem.Count.OBSERVATIONS, column.group(), column.series().size()));
  }

  /**
   * Adds each observation's leverage: its weight times the variance of its fitted value.
   *
   * @param changes how the residuals follow each column of θ
   */
  void add(LinearSolver.Covariance inverse, List<double[][]> changes, double[] covariance) {
    int size = (int) Math.round(Math.sqrt(covariance.length));
    int[] indices =
        IntStream.range(0, changes.size())
            .map(column -> block.problem().unknowns().index(block.experiment(), column))
            .filter(index -> index < size)
            .toArray();
    linearization.forEachColumn(
        (column, term) -> {
          PointwiseTerm linear = (PointwiseTerm) linearization.linear()[term];
          for (int time = 0; time < column.series().size(); time++) {
            double variance = givenTheta(inverse, linear, time);
            for (int a = 0; a < indices.length; a++) {
              for (int b = 0; b < indices.length; b++) {
                variance +=
                    linear.ofRow(changes.get(a)[term], time)
                        * covariance[indices[a] + indices[b] * size]
                        * linear.ofRow(changes.get(b)[term], time);
              }
            }
            double leverage = Samples.clamp(linear.weight(time) * variance, 0, MAX_LEVERAGE);
            reduced.add(ReducedSystem.Count.LEVERAGE, column.group(), leverage);
            reduced.add(
                ReducedSystem.Count.LOST_TO_SD, column.group(), leverage * linear.shareOfSd(time));
          }
          reduced.add(ReducedSystem.Count.SAMPLED, column.group(), column.series().size());
        });
  }

  /** The variance of one fitted value at fixed θ. */
  private static double givenTheta(LinearSolver.Covariance inverse, PointwiseTerm term, int time) {
    double[] variance = {0};
    term.forEachProduct(
        time,
        1,
        (index, point, otherIndex, otherPoint, product) ->
            variance[0] += product * inverse.at(index, point, otherIndex, otherPoint));
    return variance[0];
  }
}

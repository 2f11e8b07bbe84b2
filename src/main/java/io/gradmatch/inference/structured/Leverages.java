package io.gradmatch.inference.structured;

import io.gradmatch.gp.Stencil;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.LinearizedExpression;
import io.gradmatch.inference.linear.LinearSolver;
import io.gradmatch.inference.objective.Linearization;
import io.gradmatch.support.Samples;
import java.util.List;
import java.util.stream.IntStream;

/** The degrees of freedom that a fit takes from each noise group, for MacKay's noise estimate. */
final class Leverages {
  private static final double HIGHEST = 0.99;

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
          for (int time = 0; time < column.series().size(); time++) {
            double variance = givenTheta(inverse, term, time);
            for (int a = 0; a < indices.length; a++) {
              for (int b = 0; b < indices.length; b++) {
                variance +=
                    changes.get(a)[term][time]
                        * covariance[indices[a] + indices[b] * size]
                        * changes.get(b)[term][time];
              }
            }
            reduced.add(
                ReducedSystem.Count.LEVERAGE,
                column.group(),
                Samples.clamp(linearization.scalar(term) * variance, 0, HIGHEST));
          }
          reduced.add(ReducedSystem.Count.SAMPLED, column.group(), column.series().size());
        });
  }

  private double givenTheta(LinearSolver.Covariance inverse, int term, int time) {
    LinearizedExpression linear = linearization.term(term);
    Stencil stencil = linearization.stencil(term);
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

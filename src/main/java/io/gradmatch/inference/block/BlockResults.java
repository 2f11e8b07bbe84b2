package io.gradmatch.inference.block;

import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.result.ColumnFit;
import io.gradmatch.result.StateFit;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/**
 * What a result says of a block's owned states and local parameters, by their index in the block.
 */
public interface BlockResults {

  /** A local parameter of an experiment. */
  record Local(int experiment, int parameter, double mean, double variance)
      implements Serializable {}

  /** The times at which every state of an experiment is given. */
  static double[] times(Problem problem, Discretization discretization) {
    double[] grid = discretization.grid(Resolution.FINE).times();
    double[] sampled = discretization.samplingTimes();
    if (sampled.length > problem.solver().maxTimesPerGridPoint * grid.length) {
      return grid;
    }
    return Samples.sortedDistinct(
        Stream.of(grid, sampled, problem.model().knownTimes().toArray())
            .flatMapToDouble(Arrays::stream)
            .toArray());
  }

  StatePath path(int index);

  /** The columns that read a state first. */
  List<ColumnFit> columns(int index);

  List<StateFit> fits();

  List<Local> locals();
}

package io.gradmatch.inference.smoother;

import io.gradmatch.data.Input;
import io.gradmatch.data.Series;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.inference.block.StoredState;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.SmootherOptions;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.List;

/**
 * What a later fit goes on from, beside the rows.
 *
 * @param until by experiment, the time before which the path has settled
 * @param sums what those earlier times add to the {@link Sums}, at the loop's estimates; none if
 *     they must be swept again
 */
public record EarlierFit(StoredState.Smoothing loop, double[] until, double[] sums) {

  public EarlierFit withoutSums() {
    return new EarlierFit(loop, until, new double[0]);
  }

  /**
   * By experiment. Totals, events and local parameters carry the past along, however long ago it
   * is.
   */
  Lag[] lags(Problem problem) {
    boolean forgets =
        !problem.model().quantities().hasWindows()
            && !SmootherOptions.hasJumps(problem.model())
            && !problem.unknowns().hasLocal();
    Lag[] lags = new Lag[until.length];
    Arrays.setAll(lags, each -> Lag.since(until[each], problem.discretizations().get(each)));
    return forgets && sums.length > 0 && Arrays.stream(lags).noneMatch(Lag::isWhole)
        ? lags
        : whole(problem);
  }

  static Lag[] whole(Problem problem) {
    return problem.discretizations().stream().map(Lag::whole).toArray(Lag[]::new);
  }

  /** The earlier times' share at other estimates. */
  Sums sumsAt(Hypothesis hypothesis) {
    return new Sums(hypothesis.unknowns(), sums).moved(hypothesis.distanceFrom(loop));
  }

  /**
   * Of the data and the inputs that the settled path rests on, which reach halfway through the lag.
   */
  public double fingerprint(BlockSet blocks) {
    double[] settled = until;
    return blocks
        .sum(
            "checking the earlier data", view -> new double[] {fingerprint(view.block(), settled)})[
        0];
  }

  private static double fingerprint(Block block, double[] until) {
    double[] sampled = block.discretization().samplingTimes();
    double end =
        sampled[
            Math.min(
                sampled.length - 1,
                Samples.nearest(sampled, until[block.experiment()]) + Lag.STEPS / 2)];
    long hash = block.id();
    for (Measurement measurement : block.measurements()) {
      if (measurement instanceof Measurement.Observed column
          && column.binding().owner() < block.region().owned()) {
        Series series = column.series();
        hash = mixed(hash, column.quantity());
        for (int row = 0; row < series.size() && series.times()[row] < end; row++) {
          hash =
              mixed(
                  mixed(
                      mixed(mixed(hash, series.times()[row]), series.values()[row]),
                      series.side(row)),
                  series.cell(row));
        }
      }
    }
    for (Input input :
        block.id() % block.problem().layout().regions() == 0
            ? block.discretization().inputs()
            : List.<Input>of()) {
      for (double time : Samples.concat(sampled, input.breaks())) {
        hash = time < end ? mixed(mixed(hash, time), input.at(time)) : hash;
      }
    }
    // The sum over the blocks stays exact.
    return (double) (hash >>> Integer.SIZE);
  }

  private static long mixed(long hash, double value) {
    return Long.rotateLeft(hash ^ Double.doubleToLongBits(value), 29) * 0x9E3779B97F4A7C15L;
  }

  /**
   * Turns a finished fit's rows into those of a first sweep. Columns keep only what will not be
   * swept.
   */
  record Restore(Lag[] lags) implements BlockSet.Update {
    @Override
    public BlockSet.Outcome apply(BlockSet.View view) {
      Lag lag = lags[view.block().experiment()];
      Windows windows = new Windows(view.block());
      double[][] rows = new double[view.block().region().owned()][];
      for (int index = 0; index < rows.length; index++) {
        Row row = Row.of(view.rows()[index]);
        List<Row.Fitted> stored = List.copyOf(row.columns());
        row.columns().clear();
        for (int column = 0; !lag.isWhole() && column < stored.size(); column++) {
          Series series = windows.columns(index).get(column).series();
          row.columns().add(new Row.Fitted(series.size()));
          row.columns()
              .get(column)
              .take(stored.get(column), Lag.before(series.times(), lag.from()));
        }
        rows[index] = row.packed();
      }
      return new BlockSet.Outcome(rows, new double[0]);
    }
  }
}

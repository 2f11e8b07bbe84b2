package io.gradmatch.inference.block;

import io.gradmatch.data.Series;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.gp.Stencil;
import io.gradmatch.inference.plan.Discretization;
import io.gradmatch.inference.plan.Problem;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.result.ColumnFit;
import io.gradmatch.result.StateFit;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.Samples;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Turns a block's rows into what a result says of its states and its local parameters. */
public final class BlockResults {

  private final BlockSet.View view;
  private final Block block;
  private final BlockPosterior posterior;
  private final Point point;
  private final double[][] variances;
  private final Map<Integer, List<Measurement.Observed>> columns = new HashMap<>();
  private final double[] times;
  private final Stencil stencil;

  /** A local parameter of an experiment. */
  public record Local(int experiment, int parameter, double mean, double variance)
      implements Serializable {}

  /** Computes the means and variances of a block's owned variables. */
  public static BlockResults of(BlockSet.View view, BlockPosterior posterior) {
    return new BlockResults(view, posterior, posterior.point(view), posterior.variances(view));
  }

  private BlockResults(
      BlockSet.View view, BlockPosterior posterior, Point point, double[][] variances) {
    this.view = view;
    this.posterior = posterior;
    block = view.block();
    this.point = point;
    this.variances = variances;
    for (Measurement measurement : block.measurements()) {
      if (measurement instanceof Measurement.Observed column) {
        columns.computeIfAbsent(column.binding().owner(), none -> new ArrayList<>()).add(column);
      }
    }
    times = times(block.problem(), block.discretization());
    stencil = new Stencil(point.mesh().grid(), times);
  }

  /** The times at which every state of an experiment is given. */
  public static double[] times(Problem problem, Discretization discretization) {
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

  /** The indices of the owned states. */
  public IntStream states() {
    return IntStream.range(0, block.region().owned()).filter(block::isState);
  }

  public StatePath path(int index) {
    double[] own =
        columns.getOrDefault(index, List.of()).stream()
            .flatMapToDouble(column -> Arrays.stream(column.series().times()))
            .filter(time -> Arrays.binarySearch(times, time) < 0)
            .toArray();
    double[] at = own.length == 0 ? times : Samples.sortedDistinct(Samples.concat(times, own));
    Stencil reader = own.length == 0 ? stencil : new Stencil(point.mesh().grid(), at);
    return StatePath.normal(
        block.problem().model(),
        block.experiment(),
        block.state(index),
        at,
        reader.read(point.values()[index]),
        reader.readPositive(variances[index]));
  }

  /** The columns that read a state first. */
  public List<ColumnFit> columns(int index) {
    List<ColumnFit> fits = new ArrayList<>();
    for (Measurement.Observed column : columns.getOrDefault(index, List.of())) {
      Series series = column.series();
      LinearizedExpression predicted = point.predict(column, Point.Depth.DERIVATIVES);
      double[] fitted = column.rule().means(predicted.value());
      double[] variance = new double[fitted.length];
      // Only marginal variances are known: states count as independent, and a window as one time.
      for (int read = 0; read < predicted.byState().length; read++) {
        int state = column.binding().states()[read];
        double[] sds =
            block
                .stencil(column, Resolution.FINE)
                .readPositive(variances[block.isOwned(state) ? state : index]);
        double[] by = predicted.byState()[read];
        Arrays.setAll(sds, node -> Math.sqrt(sds[node]) * by[node]);
        Vectors.addProduct(column.rule().means(sds), column.rule().means(sds), variance);
      }
      Arrays.setAll(
          variance,
          row -> variance[row] * Math.pow(column.likelihood().link().derivative(fitted[row]), 2));
      double[] scales =
          IntStream.range(0, series.size())
              .mapToDouble(row -> series.scale(column.noise(), row))
              .toArray();
      fits.add(
          new ColumnFit(
              block.experiment(),
              column.quantity(),
              block.state(index),
              series,
              fitted,
              variance,
              scales,
              column.likelihood()));
    }
    return fits;
  }

  public List<StateFit> fits() {
    BlockPosterior.Quality quality = posterior.quality(view);
    List<StateFit> fits = new ArrayList<>();
    for (int index : states().toArray()) {
      int state = block.state(index);
      List<ColumnFit> fitted = columns(index);
      Hyperparameters prior = block.prior(index);
      boolean measured = fitted.stream().anyMatch(column -> column.quantity() == state);
      boolean suspect = quality.suspect().get(index);
      // Process noise, and not the GP prior, sets the spread of a state that has it.
      Model model = block.problem().model();
      boolean random = model.quantities().noiseOfChange(model.states().familyOf(state)) >= 0;
      double least =
          measured || suspect || random ? 0 : Arrays.stream(variances[index]).min().orElseThrow();
      double priorShare = least * Math.max(1 / prior.variance(), prior.anchor() / 2);
      fits.add(new StateFit(path(index), fitted, quality.defects()[index], priorShare, suspect));
    }
    return fits;
  }

  public List<Local> locals() {
    return IntStream.range(0, block.region().owned())
        .filter(index -> !block.isState(index))
        .mapToObj(
            index ->
                new Local(
                    block.experiment(),
                    block.parameter(index),
                    point.values()[index][0],
                    variances[index][0]))
        .toList();
  }
}

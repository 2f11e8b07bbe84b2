package io.gradmatch.inference.block;

import io.gradmatch.data.Series;
import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.gp.Stencil;
import io.gradmatch.inference.plan.Resolution;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.result.ColumnFit;
import io.gradmatch.result.StateFit;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** The results of a block whose rows hold paths on a grid. */
final class GridResults implements BlockResults {

  private final BlockSet.View view;
  private final Block block;
  private final GridRows posterior;
  private final Point point;
  private final double[][] variances;
  private final Map<Integer, List<Measurement.Observed>> columns = new HashMap<>();
  private final double[] times;
  private final Stencil stencil;

  GridResults(BlockSet.View view, GridRows posterior) {
    this.view = view;
    this.posterior = posterior;
    block = view.block();
    point = posterior.point(view);
    variances = posterior.variances(view);
    for (Measurement measurement : block.measurements()) {
      if (measurement instanceof Measurement.Observed column) {
        columns.computeIfAbsent(column.binding().owner(), none -> new ArrayList<>()).add(column);
      }
    }
    times = BlockResults.times(block.problem(), block.discretization());
    stencil = new Stencil(point.mesh().grid(), times);
  }

  private IntStream states() {
    return IntStream.range(0, block.region().owned()).filter(block::isState);
  }

  @Override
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

  @Override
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

  @Override
  public List<StateFit> fits() {
    GridRows.Quality quality = posterior.quality(view);
    List<StateFit> fits = new ArrayList<>();
    for (int index : states().toArray()) {
      int state = block.state(index);
      List<ColumnFit> fitted = columns(index);
      Hyperparameters prior = block.prior(index);
      boolean measured = fitted.stream().anyMatch(column -> column.quantity() == state);
      boolean suspect = quality.suspect().get(index);

      double least = measured || suspect ? 0 : Arrays.stream(variances[index]).min().orElseThrow();
      double priorShare = least * Math.max(1 / prior.variance(), prior.anchor() / 2);
      fits.add(new StateFit(path(index), fitted, quality.defects()[index], priorShare, suspect));
    }
    return fits;
  }

  @Override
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

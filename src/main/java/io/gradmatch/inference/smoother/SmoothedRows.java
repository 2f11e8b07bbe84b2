package io.gradmatch.inference.smoother;

import io.gradmatch.gp.Hyperparameters;
import io.gradmatch.gp.TimeWarp;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BlockPosterior;
import io.gradmatch.inference.block.BlockResults;
import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.linalg.InformationMatrix;
import io.gradmatch.linalg.Matrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import io.gradmatch.model.Parameter;
import io.gradmatch.observation.Link;
import io.gradmatch.result.ColumnFit;
import io.gradmatch.result.StateFit;
import io.gradmatch.result.StatePath;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hipparchus.stat.StatUtils;

/**
 * Reads the rows that the smoother leaves.
 *
 * @param times by experiment, those of the result
 */
record SmoothedRows(Hypothesis hypothesis, double[][] times) implements BlockPosterior {

  /** A defect of six sd comes by chance once in 500 million. */
  private static final double SURPRISING = 36;

  /** A share of the variance of a state's family. */
  private static final double VAGUE = 0.1;

  @Override
  public BlockResults results(BlockSet.View view) {
    return new Results(view, times[view.block().experiment()]);
  }

  @Override
  public List<StatePath> reported(BlockSet.View view) {
    return SmoothedReports.of(view, hypothesis);
  }

  @Override
  public double[] ends(BlockSet.View view) {
    return IntStream.range(0, view.block().region().owned())
        .mapToDouble(
            index -> {
              double[] means = Row.of(view.rows()[index]).path().means();
              return unlinked(view.block(), index, means[means.length - 1]);
            })
        .toArray();
  }

  private static double unlinked(Block block, int index, double value) {
    return !block.isState(index) && Scene.isLogarithmic(block, index) ? Math.exp(value) : value;
  }

  /** The filter's last covariance is the smoother's. Windows are drawn apart. */
  @Override
  public double[][] drawsAtEnd(BlockSet.View view, double[][] deviations) {
    Block block = view.block();
    double[][] draws = new double[block.region().owned()][deviations.length];
    Random random = new Random(Objects.hash(block.problem().options().seed(), block.id()));
    for (Scene scene : Sweep.scenes(view, hypothesis)) {
      Filter filter = new Filter(scene);
      int last = filter.nodes.size() - 1;
      Filter.Node end = filter.nodes.get(last);
      Matrix follows = Sensitivities.of(filter, new BackwardPass(filter)).ofStates().get(last);
      int n = scene.window.size();
      InformationMatrix covariance =
          InformationMatrix.decompose(end.covariance().values(), new double[n]);
      for (int draw = 0; draw < deviations.length; draw++) {
        double[] deviation = covariance.spread(Samples.normals(n, random));
        for (int column = 0; column < scene.theta.length; column++) {
          Vectors.addScaled(
              deviations[draw][scene.position(column)], follows.column(column), deviation);
        }
        for (int k = 0; k < scene.window.variables.length; k++) {
          int index = scene.window.variables[k];
          if (scene.window.isOwned(k)) {
            draws[index][draw] =
                unlinked(block, index, end.mean()[k] + deviation[k])
                    - unlinked(block, index, end.mean()[k]);
          }
        }
      }
    }
    return draws;
  }

  private static final class Results implements BlockResults {

    private final Block block;
    private final Windows windows;
    private final List<Row> rows;
    private final double[] times;

    Results(BlockSet.View view, double[] times) {
      this.times = times;
      block = view.block();
      windows = new Windows(block);
      rows = Arrays.stream(view.rows()).map(Row::of).toList();
    }

    private double variance(int index, double time) {
      Row row = rows.get(index);
      return row.path().variance(time) + row.fromTheta()[Samples.nearest(row.path().times(), time)];
    }

    /** The times near a step that its equation cannot explain, or one of a neighbour's. */
    private double[] surprises(int index) {
      return Stream.concat(Stream.of(index), windows.neighbours.get(index).stream())
          .map(rows::get)
          .flatMapToDouble(
              row ->
                  IntStream.range(0, row.surprise().length)
                      .filter(i -> row.surprise()[i] > SURPRISING)
                      .mapToDouble(i -> row.path().times()[i]))
          .toArray();
    }

    /** Under process noise, a surprise is a kick that the data show. */
    private boolean isSuspect(int index) {
      return !block.problem().model().hasProcessNoise()
          && windows.columns(index).isEmpty()
          && surprises(index).length > 0;
    }

    /**
     * A hidden member of a measured family, which is so uncertain that a normal path may not
     * describe it.
     */
    private boolean isInGap(int index) {
      return !block.problem().model().hasProcessNoise()
          && windows.measurements.get(index).stream()
              .noneMatch(Measurement.Observed.class::isInstance)
          && !Double.isNaN(block.discretization().observationVariance(block.family(index)))
          && StatUtils.mean(rows.get(index).path().variances())
              > VAGUE * block.prior(index).variance();
    }

    @Override
    public StatePath path(int index) {
      double[] at =
          Samples.sortedDistinct(
              Samples.concat(
                  times,
                  windows.columns(index).stream()
                      .flatMapToDouble(column -> Arrays.stream(column.series().times()))
                      .toArray()));
      double[] suspect = isSuspect(index) ? surprises(index) : new double[0];
      boolean isInGap = isInGap(index);
      Hyperparameters gp = block.prior(index);
      TimeWarp warp = block.discretization().timeWarp();
      return StatePath.normal(
          block.problem().model(),
          block.experiment(),
          block.state(index),
          at,
          Arrays.stream(at).map(rows.get(index).path()::mean).toArray(),
          Arrays.stream(at)
              .map(
                  time ->
                      variance(index, time)
                          + (isInGap
                                  || Arrays.stream(suspect)
                                      .anyMatch(
                                          other ->
                                              Math.abs(warp.warp(other) - warp.warp(time))
                                                  < gp.length())
                              ? gp.variance()
                              : 0))
              .toArray());
    }

    @Override
    public List<ColumnFit> columns(int index) {
      List<ColumnFit> fits = new ArrayList<>();
      for (Measurement.Observed column : windows.columns(index)) {
        Row.Fitted fitted = rows.get(index).columns().get(fits.size());
        Link link = Gauge.linkOf(block, column);
        double[] variances = fitted.variances().clone();
        if (link != column.likelihood().link()) {
          Arrays.setAll(
              variances,
              row ->
                  variances[row]
                      * Math.pow(
                          column.likelihood().link().derivative(fitted.means()[row])
                              / link.derivative(fitted.means()[row]),
                          2));
        }
        fits.add(
            new ColumnFit(
                block.experiment(),
                column.quantity(),
                block.state(index),
                column.series(),
                fitted.means(),
                variances,
                fitted.scales(),
                column.likelihood()));
      }
      return fits;
    }

    @Override
    public List<StateFit> fits() {
      List<StateFit> fits = new ArrayList<>();
      for (int index :
          IntStream.range(0, block.region().owned()).filter(block::isState).toArray()) {
        List<ColumnFit> columns = columns(index);
        Hyperparameters gp = block.prior(index);
        Model model = block.problem().model();
        boolean mayBeWrong = isSuspect(index) || isInGap(index);
        boolean isBounded =
            !columns.isEmpty()
                || mayBeWrong
                || model.quantities().noiseOfChange(model.states().familyOf(block.state(index)))
                    >= 0;
        double least =
            isBounded
                ? 0
                : Arrays.stream(times).map(time -> variance(index, time)).min().orElseThrow();
        fits.add(new StateFit(path(index), columns, 0, least / gp.variance(), mayBeWrong));
      }
      return fits;
    }

    @Override
    public List<Local> locals() {
      List<Local> locals = new ArrayList<>();
      for (int index :
          IntStream.range(0, block.region().owned())
              .filter(each -> !block.isState(each))
              .toArray()) {
        double end = times[times.length - 1];
        double value = unlinked(block, index, rows.get(index).path().mean(end));
        Parameter declared = block.declaration(index);
        locals.add(
            new Local(
                block.experiment(),
                block.parameter(index),
                Samples.clamp(value, declared.lower(), declared.upper()),
                variance(index, end) * (declared.isLogarithmic() ? value * value : 1)));
      }
      return locals;
    }
  }
}

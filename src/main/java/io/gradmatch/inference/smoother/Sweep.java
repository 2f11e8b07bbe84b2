package io.gradmatch.inference.smoother;

import static java.util.Objects.requireNonNull;

import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.linalg.Matrix;
import io.gradmatch.linalg.Span;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.observation.Link;
import io.gradmatch.optim.NonFiniteException;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * Filters and smooths each window of a block, from the rows that the last sweep left. Its share is
 * the {@link Sums} of the times that the next update will sweep again, and then those of the
 * earlier ones.
 */
record Sweep(Hypothesis hypothesis) implements BlockSet.Update {

  /** A block's windows, with its rows unpacked once. */
  static List<Scene> scenes(BlockSet.View view, Hypothesis hypothesis) {
    List<Row> rows = Arrays.stream(view.rows()).map(Row::of).toList();
    return new Windows(view.block())
        .over(hypothesis.lags()[view.block().experiment()]).stream()
            .map(window -> new Scene(window, hypothesis, rows::get))
            .toList();
  }

  @Override
  public BlockSet.Outcome apply(BlockSet.View view) {
    double[][] owned = Arrays.copyOf(view.rows(), view.block().region().owned());
    Sums sums = new Sums(view.block().problem().model(), hypothesis.unknowns());
    Sums settled = new Sums(view.block().problem().model(), hypothesis.unknowns());
    for (Scene scene : scenes(view, hypothesis)) {
      try {
        BackwardPass pass = Settling.passOver(scene);
        Sensitivities sensitivities = Sensitivities.of(pass.filter, pass);
        int next = Lag.before(scene.window.times, scene.lag.next());
        add(pass, sensitivities, new Span(scene.first, next), settled);
        add(pass, sensitivities, new Span(next, scene.window.times.length), sums);
        rows(pass, sensitivities, sums).forEach((index, row) -> owned[index] = row.packed());
      } catch (NonFiniteException brokenDown) {
        sums.add(Sums.Count.FAILED, 1);
      }
    }
    return new BlockSet.Outcome(owned, Samples.concat(sums.flat(), settled.flat()));
  }

  private static void add(BackwardPass pass, Sensitivities sensitivities, Span times, Sums sums) {
    Scene scene = pass.filter.scene;
    double logLikelihood = 0;
    double[] gradient = new double[scene.unknowns()];
    Matrix information = new Matrix(gradient.length + 1, gradient.length + 1);
    for (int time = times.from(); time < times.to(); time++) {
      logLikelihood += pass.filter.logLikelihoods[time];
      Vectors.addScaled(1, pass.smoothed.get(time).gradient(), gradient);
      information.add(1, sensitivities.information().get(time));
    }
    if (!Double.isFinite(
        logLikelihood + Vectors.sum(gradient) + Vectors.sum(information.values()))) {
      throw new NonFiniteException();
    }
    sums.add(scene, gradient, information);
    sums.add(Sums.Count.LOG_LIKELIHOOD, logLikelihood);
  }

  private Map<Integer, Row> rows(BackwardPass pass, Sensitivities sensitivities, Sums sums) {
    Filter filter = pass.filter;
    Scene scene = filter.scene;
    sums.add(
        Sums.Count.LOST,
        (filter.nodes.stream().filter(node -> node.step().isBroken()).count() - 1.0)
            * IntStream.range(0, scene.window.states).filter(scene.window::isOwned).count());
    Window window = scene.window;
    Map<Integer, Row> rows = new HashMap<>();
    List<Row> byCoordinate = new ArrayList<>();
    for (int k = 0; k < window.size(); k++) {
      Row row = new Row(new Track(window.isOwned(k) ? window.times : new double[0]));
      byCoordinate.add(row);
      if (window.isOwned(k) && k < window.variables.length) {
        rows.put(window.variables[k], row);
        window
            .windows
            .columns(window.variables[k])
            .forEach(column -> row.columns().add(new Row.Fitted(column.series().size())));
      } else if (window.isOwned(k)) {
        requireNonNull(rows.get(window.total(k).owner()))
            .columns()
            .get(window.total(k).column())
            .totals()
            .add(row.path());
      }
    }
    Matrix covariance = scene.covarianceOfTheta();
    for (int time = scene.first; time < window.times.length; time++) {
      BackwardPass.Smoothed smoothed = pass.smoothed.get(time);
      Matrix follows = sensitivities.ofStates().get(time);
      Matrix weighted = follows.times(covariance);
      for (int k = 0; k < window.size(); k++) {
        if (window.isOwned(k)) {
          Row row = byCoordinate.get(k);
          smoothed.copy(k, row, time);
          for (int column = 0; column < scene.theta.length; column++) {
            row.fromTheta()[time] += follows.at(k, column) * weighted.at(k, column);
          }
        }
      }
      storeReadings(filter, time, smoothed, follows, covariance, rows);
    }
    rows.replaceAll(
        (index, row) -> {
          mix(scene, scene.row(index), row, sums);
          if (scene.block.isState(index) && scene.lag.isWhole()) {
            hypothesis
                .firstValues()
                .add(scene, index, row.path(), sums.flat(), sums.firstValuesAt());
          }
          return scene.lag.isWhole() ? row : spliced(scene, index, row);
        });
    return rows;
  }

  private static Row spliced(Scene scene, int index, Row row) {
    Row old = scene.row(index);
    List<Measurement.Observed> columns = scene.window.windows.columns(index);
    for (int i = 0; i < columns.size(); i++) {
      row.columns()
          .get(i)
          .take(
              old.columns().get(i), Lag.before(columns.get(i).series().times(), scene.lag.from()));
    }
    return row.after(old, scene.lag.from());
  }

  private static void storeReadings(
      Filter filter,
      int time,
      BackwardPass.Smoothed smoothed,
      Matrix follows,
      Matrix covariance,
      Map<Integer, Row> rows) {
    List<Filter.Reading> readings = filter.nodes.get(time).readings();
    Matrix moves = filter.nodes.get(time).slopes().times(follows).add(1, smoothed.onData());
    Matrix weighted = moves.times(covariance);
    for (int i = 0; i < readings.size(); i++) {
      Gauge gauge = readings.get(i).gauge();
      if (gauge != null
          && gauge.isOwned()
          && gauge.measurement() instanceof Measurement.Observed observed) {
        Row.Fitted fitted = requireNonNull(rows.get(gauge.owner())).columns().get(gauge.column());
        double[] moments = smoothed.predictions()[i];
        int row = gauge.row();
        fitted.means()[row] = gauge.link() == Link.LOG ? Math.exp(moments[0]) : moments[0];
        fitted.variances()[row] = moments[1];
        for (int column = 0; column < filter.scene.theta.length; column++) {
          fitted.variances()[row] += moves.at(i, column) * weighted.at(i, column);
        }
        fitted.scales()[row] =
            filter.gauges.scale(gauge, observed, fitted.means()[row], filter.scene.theta);
        fitted.cavityMeans()[row] = moments[2];
        fitted.cavityVariances()[row] = moments[3];
      }
    }
  }

  /**
   * A path that flickers between sweeps is as uncertain as its flicker, and settles once that is
   * counted.
   */
  private void mix(Scene scene, Row old, Row row, Sums sums) {
    boolean isDeclared = scene.model.hasProcessNoise();
    Track after = row.path();
    Track before = old.path().at(after.times());
    double[] looseness = old.loosenessAt(after.times());
    double kept = 1 - hypothesis.weight();
    if (!scene.lag.isWhole()) {
      sums.add(Sums.Count.SEAMS, 1);
      sums.add(Sums.Count.MISMATCH, after.divergence(before, scene.first));
    }
    for (int time = scene.first; time < after.times().length; time++) {
      double move = before.moveTo(time, after.times().length, after.means()[time]);
      after.means()[time] -= kept * move;
      after.variances()[time] +=
          kept
              * (before.variances()[Math.min(time, before.times().length - 1)]
                  - after.variances()[time]
                  + (1 - kept) * move * move);
      move *= 1 - kept;
      sums.add(Sums.Count.LOST, row.looseness()[time] > 0 && !isDeclared ? 1 : 0);
      row.looseness()[time] += kept * (looseness[time] - row.looseness()[time]);
      double variance = after.variances()[time] + row.fromTheta()[time];
      sums.add(Sums.Count.MOVED, move * move >= variance ? 1 : move * move / variance);
    }
    sums.add(Sums.Count.VALUES, after.times().length - scene.first);
  }
}

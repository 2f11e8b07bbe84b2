package io.gradmatch.inference.smoother;

import static java.util.Objects.requireNonNull;

import io.gradmatch.inference.block.BlockSet;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.linalg.Matrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.observation.Link;
import io.gradmatch.optim.NonFiniteException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Filters and smooths each window of a block, from the rows that the last sweep left. */
record Sweep(Hypothesis hypothesis) implements BlockSet.Update {

  /** A block's windows, with its rows unpacked once. */
  static List<Scene> scenes(BlockSet.View view, Hypothesis hypothesis) {
    List<Row> rows = Arrays.stream(view.rows()).map(Row::of).toList();
    return Windows.of(view.block()).all.stream()
        .map(window -> new Scene(window, hypothesis, rows::get))
        .toList();
  }

  @Override
  public BlockSet.Outcome apply(BlockSet.View view) {
    double[][] owned = Arrays.copyOf(view.rows(), view.block().region().owned());
    Sums sums = new Sums(view.block().problem().model(), hypothesis.unknowns());
    List<Scene> scenes = scenes(view, hypothesis);
    for (Scene scene : scenes) {
      try {
        smooth(Settling.passOver(scene), sums).forEach((index, row) -> owned[index] = row.packed());
      } catch (NonFiniteException brokenDown) {
        sums.add(Sums.Count.FAILED, 1);
      }
    }
    return new BlockSet.Outcome(owned, sums.flat());
  }

  private Map<Integer, Row> smooth(BackwardPass pass, Sums sums) {
    Filter filter = pass.filter;
    Scene scene = filter.scene;
    Sensitivities sensitivities = Sensitivities.of(filter, pass);
    if (!Double.isFinite(
        filter.logLikelihood
            + Vectors.sum(pass.gradient)
            + Vectors.sum(sensitivities.information().values()))) {
      throw new NonFiniteException();
    }
    sums.add(scene, pass.gradient, sensitivities.information());
    sums.add(Sums.Count.LOG_LIKELIHOOD, filter.logLikelihood);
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
    Matrix covariance = covarianceOfTheta(scene);
    for (int time = 0; time < window.times.length; time++) {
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
    rows.forEach(
        (index, row) -> {
          mix(scene.row(index), row, scene.model.hasProcessNoise(), sums);
          if (scene.block.isState(index)) {
            hypothesis
                .firstValues()
                .add(scene, index, row.path(), sums.flat(), sums.firstValuesAt());
          }
        });
    return rows;
  }

  /** Over the window's unknowns, with zeros for the noise. */
  private Matrix covarianceOfTheta(Scene scene) {
    Matrix covariance = new Matrix(scene.unknowns() + 1, scene.unknowns() + 1);
    for (int a = 0; a < scene.theta.length; a++) {
      for (int b = 0; b < scene.theta.length; b++) {
        covariance.set(
            a,
            b,
            hypothesis
                .covariance()[scene.position(a) + scene.position(b) * hypothesis.theta().length]);
      }
    }
    return covariance;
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
  private void mix(Row old, Row row, boolean isDeclared, Sums sums) {
    Track after = row.path();
    Track before = old.path().at(after.times());
    double[] looseness = old.loosenessAt(after.times());
    double kept = 1 - hypothesis.weight();
    for (int time = 0; time < after.times().length; time++) {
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
    sums.add(Sums.Count.VALUES, after.times().length);
  }
}

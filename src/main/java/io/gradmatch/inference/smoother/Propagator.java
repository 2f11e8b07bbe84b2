package io.gradmatch.inference.smoother;

import io.gradmatch.inference.plan.SmootherOptions;
import io.gradmatch.linalg.Matrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Parameter;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.Optional;
import java.util.stream.IntStream;

/** The flow in a window's coordinates. A matrix of points has a row for each lane. */
final class Propagator {

  /** The error of a step, in sd of the state. */
  private static final double TOLERANCE = 0.1;

  final WindowEquations equations;
  private final Scene scene;
  private final Window window;
  private final LaneFlow flow;
  private final Parameter[] locals;

  /** Whether all coordinates are states on their own scales. */
  private final boolean isPlain;

  Propagator(Scene scene) {
    this.scene = scene;
    window = scene.window;
    equations = new WindowEquations(scene);
    locals =
        Arrays.stream(window.variables, window.states, window.variables.length)
            .mapToObj(scene.block::declaration)
            .toArray(Parameter[]::new);
    isPlain =
        window.size() == window.states
            && IntStream.range(0, window.states).noneMatch(scene::isLogarithmic);
    flow =
        window.isWhole && SmootherOptions.hasJumps(scene.model)
            ? new ExactFlow(scene)
            : new SteppedFlow(scene, equations);
  }

  /**
   * The same points one step later. Empty if one has no value there. The next call may overwrite
   * them.
   */
  Optional<Matrix> step(int step, Matrix points, Matrix offsets, double[][] theta, double[] sds) {
    return advance(window.times[step], window.times[step + 1], points, offsets, theta, sds, step);
  }

  /** A point at a later time, without its totals. */
  Optional<double[]> carry(double from, double to, double[] point, double[] sds) {
    return advance(
            from,
            to,
            new Matrix(1, point.length, point),
            Lanes.NO_OFFSETS,
            Lanes.uniform(scene.theta),
            sds,
            0)
        .map(end -> end.values().clone());
  }

  private Optional<Matrix> advance(
      double from,
      double to,
      Matrix points,
      Matrix offsets,
      double[][] theta,
      double[] sds,
      int step) {
    Matrix variables = isPlain ? points : natural(points);
    double[] tolerances = new double[window.states];
    for (int k = 0; k < tolerances.length; k++) {
      double value = variables.at(0, k);
      tolerances[k] =
          (window.isWhole ? 0.01 : 1) * TOLERANCE * sds[k] * (scene.isLogarithmic(k) ? value : 1)
              + 1e-12 * Math.abs(value);
    }
    return flow.advance(from, to, new Lanes(variables, offsets, theta), tolerances)
        .map(ends -> isPlain ? ends : inferred(points, ends, step))
        .filter(ends -> Vectors.isFinite(ends.values()));
  }

  private Matrix natural(Matrix points) {
    Matrix variables = new Matrix(points.rows(), window.variables.length);
    for (int k = 0; k < variables.columns(); k++) {
      for (int lane = 0; lane < points.rows(); lane++) {
        variables.set(lane, k, natural(k, points.at(lane, k)));
      }
    }
    return variables;
  }

  private double natural(int coordinate, double inferred) {
    double value = scene.isLogarithmic(coordinate) ? Math.exp(inferred) : inferred;
    if (coordinate < window.states || coordinate >= window.variables.length) {
      return value;
    }
    return Samples.clamp(
        value,
        locals[coordinate - window.states].lower(),
        locals[coordinate - window.states].upper());
  }

  private Matrix inferred(Matrix points, Matrix ends, int step) {
    Matrix out = points.copy();
    for (int k = 0; k < window.size(); k++) {
      if (k >= window.states && k < window.variables.length) {
        continue;
      }
      for (int lane = 0; lane < points.rows(); lane++) {
        double value =
            k < window.states ? ends.at(lane, k) : total(k, points.at(lane, k), ends, lane, step);
        out.set(lane, k, scene.isLogarithmic(k) ? Math.log(value) : value);
      }
    }
    return out;
  }

  private double total(int coordinate, double before, Matrix ends, int lane, int step) {
    Window.Total total = window.total(coordinate);
    return (total.continues().get(step) ? natural(coordinate, before) : 0)
        + ends.at(lane, window.states + total.integral()) / total.width();
  }

  /** The Jacobian of the coordinates' rates, halfway through a step between two points. */
  Matrix jacobian(int step, double[] from, double[] to, double[] theta) {
    int variables = window.variables.length;
    double[] point = new double[variables];
    Arrays.setAll(point, k -> natural(k, (from[k] + to[k]) / 2));
    double time = (window.times[step] + window.times[step + 1]) / 2;
    Matrix plain = equations.jacobian(time, time, point, theta);
    Matrix jacobian = new Matrix(window.size(), window.size());
    for (int row = 0; row < window.size(); row++) {
      if (row >= window.states && row < variables) {
        continue;
      }
      boolean isState = row < window.states;
      int equation = isState ? row : window.states + window.total(row).integral();
      double unit =
          (scene.isLogarithmic(row) ? isState ? point[row] : Math.exp(to[row]) : 1)
              * (isState ? 1 : window.total(row).width());
      for (int k = 0; k < variables; k++) {
        jacobian.set(
            row, k, plain.at(equation, k) * (scene.isLogarithmic(k) ? point[k] : 1) / unit);
      }
      if (isState && scene.isLogarithmic(row)) {
        jacobian.add(row, row, -plain.at(row, variables) / unit);
      }
    }
    return jacobian;
  }
}

package io.gradmatch.inference.smoother;

import io.gradmatch.inference.plan.SmootherOptions;
import io.gradmatch.linalg.Matrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Parameter;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.Optional;

/** The flow in a window's coordinates. A matrix of points has a row for each lane. */
final class Propagator {

  /** The error of a step, in sd of the state. */
  private static final double TOLERANCE = 0.1;

  final WindowEquations equations;
  private final Scene scene;
  private final Window window;
  private final LaneFlow flow;

  Propagator(Scene scene) {
    this.scene = scene;
    window = scene.window;
    equations = new WindowEquations(scene);
    flow =
        window.isWhole && SmootherOptions.hasJumps(scene.model)
            ? new ExactFlow(scene)
            : new SteppedFlow(scene, equations);
  }

  /** The same points one step later. Empty if one has no value there. */
  Optional<Matrix> step(
      int step, Matrix points, double[][] offsets, double[][] theta, double[] sds) {
    return advance(window.times[step], window.times[step + 1], points, offsets, theta, sds, step);
  }

  /** A point at a later time, without its totals. */
  Optional<double[]> carry(double from, double to, double[] point, double[] sds) {
    return advance(
            from,
            to,
            new Matrix(1, point.length, point),
            new double[0][],
            Lanes.uniform(scene.theta),
            sds,
            0)
        .map(Matrix::values);
  }

  private Optional<Matrix> advance(
      double from,
      double to,
      Matrix points,
      double[][] offsets,
      double[][] theta,
      double[] sds,
      int step) {
    double[][] variables = new double[window.variables.length][];
    Arrays.setAll(variables, k -> natural(k, points.column(k)));
    double[] tolerances = new double[window.states];
    Arrays.setAll(
        tolerances,
        k ->
            (window.isWhole ? 0.01 : 1)
                    * TOLERANCE
                    * sds[k]
                    * (scene.isLogarithmic(k) ? variables[k][0] : 1)
                + 1e-12 * Math.abs(variables[k][0]));
    return flow.advance(from, to, new Lanes(variables, offsets, theta), tolerances)
        .map(ends -> inferred(points, ends, step))
        .filter(ends -> Vectors.isFinite(ends.values()));
  }

  /** In place. */
  private double[] natural(int coordinate, double[] values) {
    if (scene.isLogarithmic(coordinate)) {
      Lanes.exponentials(values);
    }
    if (coordinate >= window.states && coordinate < window.variables.length) {
      Parameter declared = scene.block.declaration(window.variables[coordinate]);
      Arrays.setAll(
          values, lane -> Samples.clamp(values[lane], declared.lower(), declared.upper()));
    }
    return values;
  }

  private Matrix inferred(Matrix points, double[][] ends, int step) {
    Matrix out = points.copy();
    int lanes = points.rows();
    for (int k = 0; k < window.size(); k++) {
      double[] values;
      if (k < window.states) {
        values = ends[k];
      } else if (k < window.variables.length) {
        continue;
      } else {
        Window.Total total = window.total(k);
        values = total.continues().get(step) ? natural(k, points.column(k)) : new double[lanes];
        Vectors.addScaled(1 / total.width(), ends[window.states + total.integral()], values);
      }
      for (int lane = scene.isLogarithmic(k) ? 0 : lanes; lane < lanes; lane++) {
        values[lane] = Math.log(values[lane]);
      }
      System.arraycopy(values, 0, out.values(), k * lanes, lanes);
    }
    return out;
  }

  /** The Jacobian of the coordinates' rates, halfway through a step between two points. */
  Matrix jacobian(int step, double[] from, double[] to, double[] theta) {
    int variables = window.variables.length;
    double[] point = new double[variables];
    Arrays.setAll(point, k -> natural(k, new double[] {(from[k] + to[k]) / 2})[0]);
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

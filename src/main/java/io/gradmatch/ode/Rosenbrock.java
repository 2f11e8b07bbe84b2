package io.gradmatch.ode;

import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.support.Samples;
import java.util.Arrays;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * ROS34PW2 of Rang and Angermann (2005): L-stable, of order 3, with an embedded order 2. It is a
 * W-method, which keeps its order with any matrix in place of the Jacobian. So one factor of I - hγ
 * ∂f/∂x serves the states and every sensitivity, and ∂f/∂t is not needed.
 */
final class Rosenbrock {
  private static final double GAMMA = 0.435866521508459;
  private static final double[][] ALPHA = {
    {}, {0.871733043016918}, {0.8445706001536942, -0.11299064236484185}, {0, 0, 1}
  };
  private static final double[][] COUPLING = {
    {},
    {-0.871733043016918},
    {-0.9033805701304408, 0.054180672388095326},
    {0.24212380706095346, -1.2232505839045147, 0.5452602553351021}
  };
  private static final double[] WEIGHTS = {
    0.24212380706095346, -1.2232505839045147, 1.545260255335102, GAMMA
  };
  private static final double[] EMBEDDED = {
    0.37810903145369373, -0.09604229221242318, 0.5, 0.2179332607542295
  };

  private final SensitivitySystem system;
  private final double relative;
  private final double[] scales;
  private final double longestStep;
  private double length = Double.NaN;

  record Step(double time, double[] state) {}

  Rosenbrock(SensitivitySystem system, double relative, double[] scales, double longestStep) {
    this.system = system;
    this.relative = relative;
    this.scales = scales;
    this.longestStep = longestStep;
  }

  /** One accepted step, at most to the target. Empty if no step is short enough. */
  Optional<Step> step(double time, double[] y, double target) {
    double[] jacobian = system.jacobian(time, y);
    length = Double.isNaN(length) ? 1e-4 * (target - time) : Math.min(length, longestStep);
    while (time + length > time && length > 1e-20 * longestStep) {
      boolean last = length >= target - time;
      double h = last ? target - time : length;
      double[] next = y.clone();
      double error = attempt(time, y, h, jacobian, next);
      double proposed =
          h * (Double.isNaN(error) ? 0.2 : Samples.clamp(0.9 / Math.cbrt(error), 0.2, 5));
      if (error <= 1) {
        length = last ? Math.max(length, proposed) : proposed;
        return Arrays.stream(next, 0, system.states()).allMatch(value -> Math.abs(value) < 1e60)
            ? Optional.of(new Step(last ? target : time + h, next))
            : Optional.empty();
      }
      length = proposed;
    }
    return Optional.empty();
  }

  /**
   * (I - hγJ) k_i = h f(y + Σ α_ij k_j) + hJ Σ γ_ij k_j. With g = Σ γ_ij k_j / γ, that is (I -
   * hγJ)(k_i + g) = h f + g, which needs no product with J. Returns the error over the tolerance.
   */
  private double attempt(double time, double[] y, double h, double[] jacobian, double[] next) {
    int n = system.states();
    double[] matrix = Vectors.scaled(-h * GAMMA, jacobian);
    IntStream.range(0, n).forEach(i -> matrix[i + i * n] += 1);
    int[] pivots = Dense.decompose(n, matrix);
    double[][] stages = new double[WEIGHTS.length][];
    double[] error = new double[y.length];
    for (int i = 0; i < stages.length; i++) {
      double[] at = y.clone();
      double[] earlier = new double[y.length];
      for (int j = 0; j < i; j++) {
        Vectors.addScaled(ALPHA[i][j], stages[j], at);
        Vectors.addScaled(COUPLING[i][j] / GAMMA, stages[j], earlier);
      }
      double[] right = Vectors.scaled(h, system.derivatives(time + h * Vectors.sum(ALPHA[i]), at));
      Vectors.addScaled(1, earlier, right);
      stages[i] = solve(matrix, pivots, right);
      Vectors.addScaled(-1, earlier, stages[i]);
      Vectors.addScaled(WEIGHTS[i], stages[i], next);
      Vectors.addScaled(WEIGHTS[i] - EMBEDDED[i], stages[i], error);
    }
    double sum = 0;
    for (int k = 0; k < n; k++) {
      sum +=
          Math.pow(
              error[k] / (relative * (scales[k] + Math.max(Math.abs(y[k]), Math.abs(next[k])))), 2);
    }
    return Math.sqrt(sum / n);
  }

  private double[] solve(double[] matrix, int[] pivots, double[] right) {
    int n = system.states();
    int directions = system.directions();
    double[] columns =
        Samples.concat(
            Arrays.copyOf(right, n),
            Dense.transposed(directions, n, Arrays.copyOfRange(right, n, right.length)));
    Dense.solveDecomposed(n, matrix, pivots, columns);
    return Samples.concat(
        Arrays.copyOf(columns, n),
        Dense.transposed(n, directions, Arrays.copyOfRange(columns, n, columns.length)));
  }
}

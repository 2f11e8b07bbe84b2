package io.gradmatch.ode;

import io.gradmatch.linalg.Dense;
import io.gradmatch.linalg.Vectors;
import java.util.SplittableRandom;

/**
 * A model's equations, and beside them the sensitivities S' = (∂f/∂x) S + ∂f/∂θ. The vector is x,
 * then S by state: the derivative of state k along direction c is at size + k · directions + c.
 */
public final class SensitivitySystem {
  private final Dynamics dynamics;
  private final int size;
  private final int directions;
  private final int[] directionOfParameter;
  private double inside;

  /**
   * The equations with sensitivities.
   *
   * @param directionOfParameter for each parameter, the direction that moves it, or -1
   */
  public SensitivitySystem(Dynamics dynamics, int directions, int[] directionOfParameter) {
    this.dynamics = dynamics;
    this.directions = directions;
    this.directionOfParameter = directionOfParameter;
    size = dynamics.size();
  }

  static SensitivitySystem plain(Dynamics dynamics) {
    return new SensitivitySystem(dynamics, 0, new int[0]);
  }

  Dynamics dynamics() {
    return dynamics;
  }

  int states() {
    return size;
  }

  int directions() {
    return directions;
  }

  int dimension() {
    return size * (1 + directions);
  }

  /** Says which stretch between the inputs' breaks the next calls are in. */
  void enter(double from, double to) {
    inside = from + (to - from) / 2;
  }

  double[] derivatives(double time, double[] y) {
    double[] out = new double[y.length];
    if (y.length == size) {
      dynamics.derivatives(time, inside, y, out);
    } else {
      dynamics.differentiate(
          time,
          inside,
          y,
          out,
          (equation, state, value) ->
              Vectors.addScaled(
                  directions,
                  value,
                  y,
                  size + state * directions,
                  out,
                  size + equation * directions),
          (equation, parameter, value) -> {
            if (directionOfParameter[parameter] >= 0) {
              out[size + equation * directions + directionOfParameter[parameter]] += value;
            }
          });
    }
    return out;
  }

  /** ∂f/∂x, dense. */
  double[] jacobian(double time, double[] y) {
    double[] matrix = new double[size * size];
    dynamics.differentiate(
        time,
        inside,
        y,
        new double[size],
        (equation, state, value) -> matrix[equation + state * size] += value,
        (equation, parameter, value) -> {});
    return matrix;
  }

  /** About the largest |λ| of ∂f/∂x, by power iteration. */
  double fastestRate(double time, double[] y) {
    double[] jacobian = jacobian(time, y);
    double[] vector = new SplittableRandom(1).doubles(size, 0.5, 1.5).toArray();
    double logGrowth = 0;
    int warmUp = 4;
    int counted = 6;
    for (int step = 0; step < warmUp + counted; step++) {
      double[] next = Dense.apply(size, jacobian, vector);
      double norm = Math.sqrt(Vectors.dot(next, next));
      logGrowth += step < warmUp ? 0 : Math.log(norm);
      vector = Vectors.scaled(1 / norm, next);
    }
    return Math.exp(logGrowth / counted);
  }
}

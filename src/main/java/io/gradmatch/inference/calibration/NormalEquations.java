package io.gradmatch.inference.calibration;

import io.gradmatch.linalg.ArrowMatrix;
import io.gradmatch.linalg.BoxedQuadratic;
import io.gradmatch.linalg.Vectors;

/** The gradient and the Gauss-Newton Hessian of a cost, as they are summed. */
record NormalEquations(double[] gradient, double[] hessian) {
  NormalEquations(int size) {
    this(new double[size], new double[size * size]);
  }

  /**
   * Adds a residual with these derivatives, from a position on.
   *
   * @param indices the variable behind each derivative, or -1. One may occur twice.
   */
  void add(int[] indices, int from, double[] derivatives, double score, double weight) {
    for (int a = from; a < indices.length; a++) {
      if (derivatives[a] != 0 && indices[a] >= 0) {
        gradient[indices[a]] += score * derivatives[a];
        double weighted = weight * derivatives[a];
        int column = indices[a] * gradient.length;
        for (int b = from; b < indices.length; b++) {
          if (indices[b] >= 0) {
            hessian[column + indices[b]] += weighted * derivatives[b];
          }
        }
      }
    }
  }

  /** Among some variables, each in a unit of its own. */
  NormalEquations of(int[] kept, double[] units) {
    NormalEquations part = new NormalEquations(kept.length);
    for (int a = 0; a < kept.length; a++) {
      part.gradient[a] = gradient[kept[a]] * units[a];
      for (int b = 0; b < kept.length; b++) {
        part.hessian[a * kept.length + b] =
            hessian[kept[a] * gradient.length + kept[b]] * units[a] * units[b];
      }
    }
    return part;
  }

  boolean isFinite() {
    return Vectors.isFinite(gradient) && Vectors.isFinite(hessian);
  }

  /** The step within a box, with so much added to each curvature. */
  double[] step(double[] damping, double[] low, double[] high) {
    int n = gradient.length;
    ArrowMatrix damped = ArrowMatrix.dense(n, hessian);
    for (int i = 0; i < n; i++) {
      damped.add(i, i, damping[i] + 1e-11 * hessian[i * n + i] + 1e-100);
    }
    return new BoxedQuadratic(damped, gradient, low, high).minimize();
  }

  /** By how much a step should lower the cost. */
  double decrease(double[] step) {
    double sum = 0;
    for (int i = 0; i < step.length; i++) {
      sum -=
          step[i] * (gradient[i] + Vectors.dot(step.length, hessian, i * step.length, step, 0) / 2);
    }
    return sum;
  }
}

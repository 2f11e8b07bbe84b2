package io.gradmatch.inference.smoother;

import io.gradmatch.linalg.Matrix;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Model;
import java.util.Arrays;

/** A block's share of what the driver needs from a sweep, or the sum of all, in one flat array. */
record Sums(int unknowns, double[] flat) {

  /** The single numbers. */
  enum Count {
    LOG_LIKELIHOOD(0),
    /** Each owned state at each time. */
    VALUES(1),
    /** Their squared moves in sd, each up to 1. */
    MOVED(2),
    /** Those whose step broke down, or was loosened for its defect. */
    LOST(3),
    /** The windows whose filter broke down. */
    FAILED(4),
    /** The owned states where a lag begins. */
    SEAMS(5),
    /** How far they are from the earlier fit's there, in the unit of the moves. */
    MISMATCH(6);

    private final int index;

    Count(int index) {
      this.index = index;
    }
  }

  private static final int COUNTS = Count.values().length;

  Sums(Model model, int unknowns) {
    this(unknowns, new double[COUNTS + unknowns * (unknowns + 2) + FirstValues.length(model)]);
  }

  /** Where the sums of {@link FirstValues} begin. */
  int firstValuesAt() {
    return biasAt() + unknowns;
  }

  private int biasAt() {
    return COUNTS + unknowns * (unknowns + 1);
  }

  /** What the draws' bias adds to the gradient. */
  double[] bias() {
    return Arrays.copyOfRange(flat, biasAt(), firstValuesAt());
  }

  double[] firstValues() {
    return Arrays.copyOfRange(flat, firstValuesAt(), flat.length);
  }

  double get(Count count) {
    return flat[count.index];
  }

  void add(Count count, double value) {
    flat[count.index] += value;
  }

  /** Adds a window's gradient and information. The last column of that gives the draws' bias. */
  void add(Scene scene, double[] gradient, Matrix information) {
    for (int a = 0; a < gradient.length; a++) {
      flat[COUNTS + scene.position(a)] += gradient[a];
      flat[biasAt() + scene.position(a)] +=
          a < scene.theta.length ? information.at(a, gradient.length) : 0;
      for (int b = 0; b < gradient.length; b++) {
        flat[COUNTS + (1 + scene.position(a)) * unknowns + scene.position(b)] +=
            information.at(a, b);
      }
    }
  }

  /** Of the log likelihood. */
  double[] gradient() {
    return Arrays.copyOfRange(flat, COUNTS, COUNTS + unknowns);
  }

  Matrix information() {
    return new Matrix(unknowns, unknowns, Arrays.copyOfRange(flat, COUNTS + unknowns, biasAt()));
  }

  Sums plus(Sums other) {
    double[] both = flat.clone();
    Vectors.addScaled(1, other.flat, both);
    return new Sums(unknowns, both);
  }

  /** At other unknowns, as its quadratic predicts. */
  Sums moved(double[] distance) {
    double[] fall = information().times(distance);
    Sums moved = new Sums(unknowns, flat.clone());
    moved.add(
        Count.LOG_LIKELIHOOD, Vectors.dot(gradient(), distance) - Vectors.dot(fall, distance) / 2);
    Vectors.addScaled(unknowns, -1, fall, 0, moved.flat, COUNTS);
    return moved;
  }
}

package io.gradmatch.inference.structured;

import io.gradmatch.inference.plan.Problem;
import java.util.Arrays;

/**
 * A block's sufficient statistics of one sweep, or their sum over all blocks, in one flat array.
 */
final class Statistics {
  private static final int SCALARS = 2;
  private static final int VECTORS = 4;

  /** What is summed for each entry of θ, with the states following it. */
  enum Slope {
    /** s: the slope of J. */
    ALL,
    /** The part of s that comes from the mismatch of slopes. */
    MISMATCH,
    /** The part of s that comes from the GP priors. */
    PRIOR
  }

  private final double[] values;
  private final int size;
  private final int groups;

  /** What is summed for each noise group. */
  enum Count {
    OBSERVATIONS,
    /** Those whose leverage was worked out. */
    SAMPLED,
    LEVERAGE
  }

  Statistics(Problem problem) {
    this(
        problem,
        new double
            [SCALARS
                + problem.unknowns().size() * (problem.unknowns().size() + VECTORS)
                + Count.values().length * problem.noise().length]);
  }

  Statistics(Problem problem, double[] values) {
    this.values = values;
    size = problem.unknowns().size();
    groups = problem.noise().length;
  }

  double[] flat() {
    return values;
  }

  double objective() {
    return values[0];
  }

  void addObjective(double value) {
    values[0] += value;
  }

  /** How far J would fall by the states' moves alone, if it were quadratic. */
  double promised() {
    return values[1];
  }

  void addPromised(double value) {
    values[1] += value;
  }

  double[] slope(Slope part, int count) {
    return Arrays.copyOfRange(values, slopeAt(part), slopeAt(part) + count);
  }

  void addSlope(Slope part, int place, double value) {
    values[slopeAt(part) + place] += value;
  }

  private int slopeAt(Slope part) {
    return SCALARS + size * (part == Slope.ALL ? 0 : part == Slope.MISMATCH ? 2 : 3);
  }

  /**
   * The curvature along each entry of θ with the states held, which is the scale of its rounding.
   */
  double stiffness(int place) {
    return values[SCALARS + size + place];
  }

  void addStiffness(int place, double value) {
    values[SCALARS + size + place] += value;
  }

  /** S, the Schur complement, of the first entries of θ. */
  double[] precision(int count) {
    double[] matrix = new double[count * count];
    Arrays.setAll(matrix, i -> values[precisionAt(i % count, i / count)]);
    return matrix;
  }

  void addPrecision(int row, int column, double value) {
    values[precisionAt(row, column)] += value;
  }

  private int precisionAt(int row, int column) {
    return SCALARS + (VECTORS + column) * size + row;
  }

  double count(Count kind, int group) {
    return values[countAt(kind, group)];
  }

  void add(Count kind, int group, double value) {
    values[countAt(kind, group)] += value;
  }

  private int countAt(Count kind, int group) {
    return precisionAt(0, size)
        + (kind == Count.OBSERVATIONS ? 0 : kind == Count.SAMPLED ? 1 : 2) * groups
        + group;
  }
}

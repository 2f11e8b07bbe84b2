package io.gradmatch.inference.structured;

import java.util.Arrays;
import io.gradmatch.inference.plan.Problem;

/** A block's sufficient statistics of one sweep, or their sum over all blocks, in one flat array. */
final class Statistics {
  private static final int SCALARS = 3;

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
    this(problem, new double[SCALARS + problem.unknowns().size() * (problem.unknowns().size() + 2) + Count.values().length * problem.noise().length]);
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

  /** The states that were still moving. */
  double restless() {
    return values[2];
  }

  void addRestless(double value) {
    values[2] += value;
  }

  /** s: the slope of J along θ, with the states following. */
  double[] gradient(int count) {
    return Arrays.copyOfRange(values, SCALARS, SCALARS + count);
  }

  void addGradient(int place, double value) {
    values[SCALARS + place] += value;
  }

  /** The curvature along each entry of θ with the states held, which is the scale of its rounding. */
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
    return SCALARS + (2 + column) * size + row;
  }

  double count(Count kind, int group) {
    return values[countAt(kind, group)];
  }

  void add(Count kind, int group, double value) {
    values[countAt(kind, group)] += value;
  }

  private int countAt(Count kind, int group) {
    return precisionAt(0, size) + (kind == Count.OBSERVATIONS ? 0 : kind == Count.SAMPLED ? 1 : 2) * groups + group;
  }
}

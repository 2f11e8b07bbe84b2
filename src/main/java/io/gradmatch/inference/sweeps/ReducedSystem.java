package io.gradmatch.inference.sweeps;

import io.gradmatch.inference.plan.Problem;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The reduced normal equations S δθ = -s that remain once the states are eliminated: one block's
 * share, or the sum over all blocks. They lie in one flat array, with the cost and the counts for
 * the noise.
 */
final class ReducedSystem {
  private static final int SCALARS = 2;
  private static final int VECTORS = 4;
  private static final List<Count> COUNTS = List.of(Count.values());

  /** What is summed for each entry of θ, with the states following it. */
  enum Gradient {
    /** s: the gradient of J. */
    ALL,
    /** The part of s that comes from the ODE terms. */
    ODE,
    /** The part of s that comes from the GP priors. */
    PRIOR
  }

  private final double[] values;
  private final int size;
  private final int groups;

  /** What is summed for each noise group. */
  enum Count {
    OBSERVATIONS,
    /** Those whose leverage was computed. */
    SAMPLED,
    LEVERAGE,
    /** The part of the leverage that the estimate of the sd loses. */
    LOST_TO_SD
  }

  ReducedSystem(Problem problem) {
    this(
        problem,
        new double
            [SCALARS
                + problem.unknowns().size() * (problem.unknowns().size() + VECTORS)
                + Count.values().length * problem.noise().length]);
  }

  ReducedSystem(Problem problem, double[] values) {
    this.values = values;
    size = problem.unknowns().size();
    groups = problem.noise().length;
  }

  double[] flat() {
    return values;
  }

  double cost() {
    return values[0];
  }

  void addCost(double value) {
    values[0] += value;
  }

  /** The predicted decrease of J by the state step alone. */
  double predictedDecrease() {
    return values[1];
  }

  void addPredictedDecrease(double value) {
    values[1] += value;
  }

  double[] gradient(Gradient part, int count) {
    return Arrays.copyOfRange(values, gradientAt(part), gradientAt(part) + count);
  }

  void addGradient(Gradient part, int index, double value) {
    values[gradientAt(part) + index] += value;
  }

  private int gradientAt(Gradient part) {
    return SCALARS + size * (part == Gradient.ALL ? 0 : part == Gradient.ODE ? 2 : 3);
  }

  /**
   * The curvature along each entry of θ with the states held, which is the scale of its rounding.
   */
  double curvatureBound(int index) {
    return values[SCALARS + size + index];
  }

  void addCurvatureBound(int index, double value) {
    values[SCALARS + size + index] += value;
  }

  /** S, the Schur complement, of the first entries of θ. */
  double[] schurComplement(int count) {
    double[] matrix = new double[count * count];
    Arrays.setAll(matrix, i -> values[schurComplementAt(i % count, i / count)]);
    return matrix;
  }

  void addSchurComplement(int row, int column, double value) {
    values[schurComplementAt(row, column)] += value;
  }

  private int schurComplementAt(int row, int column) {
    return SCALARS + (VECTORS + column) * size + row;
  }

  double count(Count kind, int group) {
    return values[countAt(kind, group)];
  }

  double total(Count kind) {
    return IntStream.range(0, groups).mapToDouble(group -> count(kind, group)).sum();
  }

  /** Over the observations whose leverage was computed. */
  double meanLeverage() {
    return total(Count.LEVERAGE) / Math.max(1, total(Count.SAMPLED));
  }

  void add(Count kind, int group, double value) {
    values[countAt(kind, group)] += value;
  }

  private int countAt(Count kind, int group) {
    return schurComplementAt(0, size) + COUNTS.indexOf(kind) * groups + group;
  }
}

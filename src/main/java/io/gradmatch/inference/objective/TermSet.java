package io.gradmatch.inference.objective;

import io.gradmatch.inference.block.Binding;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.linalg.Span;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/**
 * A part of the objective: some equations, some measurements, and the priors of some variables. A
 * <i>residual vector</i> has an array for each of these terms, in that order.
 *
 * @param times the grid points at which equations and priors count. With fewer than all, J and its
 *     gradient serve only changes well inside them.
 */
public record TermSet(
    List<Binding> equations, List<Measurement> measurements, int[] variables, Span times) {
  /**
   * The terms that belong to a block's owned variables. Those of all blocks make up the objective.
   */
  public static TermSet owned(Block block) {
    return new TermSet(
        block.equations().stream().filter(equation -> block.isOwned(equation.owner())).toList(),
        block.measurements().stream()
            .filter(measurement -> block.isOwned(measurement.binding().owner()))
            .toList(),
        IntStream.range(0, block.region().owned())
            .filter(index -> !block.isClamped(index))
            .toArray(),
        Span.ALL);
  }

  /** The terms that change with some variables. */
  static TermSet touching(Block block, BitSet indices, Span times) {
    return new TermSet(
        block.equations().stream().filter(equation -> touches(equation, indices)).toList(),
        block.measurements().stream()
            .filter(measurement -> touches(measurement.binding(), indices))
            .toList(),
        indices.stream().filter(index -> !block.isClamped(index)).toArray(),
        times);
  }

  private static boolean touches(Binding binding, BitSet indices) {
    for (int index : binding.states()) {
      if (indices.get(index)) {
        return true;
      }
    }
    for (int index : binding.locals()) {
      if (index >= 0 && indices.get(index)) {
        return true;
      }
    }
    return false;
  }

  void clearOtherTimes(double[] path) {
    Arrays.fill(path, 0, times.from(), 0);
    Arrays.fill(path, Math.min(path.length, times.to()), path.length, 0);
  }

  public int firstMeasurement() {
    return equations.size();
  }

  public int firstPrior() {
    return equations.size() + measurements.size();
  }

  public int size() {
    return firstPrior() + variables.length;
  }

  /** The variable that a term belongs to. */
  public int owner(int term) {
    if (term >= firstPrior()) {
      return variables[term - firstPrior()];
    }
    return term < firstMeasurement()
        ? equations.get(term).owner()
        : measurements.get(term - firstMeasurement()).binding().owner();
  }
}

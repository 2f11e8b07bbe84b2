package io.gradmatch.inference.structured;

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
record Scope(List<Binding> equations, List<Measurement> measurements, int[] priors, Span times) {
  /**
   * The terms that belong to a block's owned variables. Those of all blocks make up the objective.
   */
  static Scope owned(Block block) {
    return new Scope(
        block.equations().stream().filter(equation -> block.isOwned(equation.head())).toList(),
        block.measurements().stream()
            .filter(measurement -> block.isOwned(measurement.binding().head()))
            .toList(),
        IntStream.range(0, block.region().owned())
            .filter(place -> !block.isClamped(place))
            .toArray(),
        Span.ALL);
  }

  /** The terms that change with some variables. */
  static Scope touching(Block block, BitSet places, Span times) {
    return new Scope(
        block.equations().stream().filter(equation -> touches(equation, places)).toList(),
        block.measurements().stream()
            .filter(measurement -> touches(measurement.binding(), places))
            .toList(),
        places.stream().filter(place -> !block.isClamped(place)).toArray(),
        times);
  }

  private static boolean touches(Binding binding, BitSet places) {
    for (int place : binding.states()) {
      if (places.get(place)) {
        return true;
      }
    }
    for (int place : binding.locals()) {
      if (place >= 0 && places.get(place)) {
        return true;
      }
    }
    return false;
  }

  void clearOtherTimes(double[] path) {
    Arrays.fill(path, 0, times.from(), 0);
    Arrays.fill(path, Math.min(path.length, times.to()), path.length, 0);
  }

  int firstMeasurement() {
    return equations.size();
  }

  int firstPrior() {
    return equations.size() + measurements.size();
  }

  int size() {
    return firstPrior() + priors.length;
  }

  /** The variable that a term belongs to. */
  int head(int term) {
    if (term >= firstPrior()) {
      return priors[term - firstPrior()];
    }
    return term < firstMeasurement()
        ? equations.get(term).head()
        : measurements.get(term - firstMeasurement()).binding().head();
  }
}

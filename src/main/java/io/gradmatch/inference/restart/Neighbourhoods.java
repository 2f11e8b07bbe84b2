package io.gradmatch.inference.restart;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.inference.objective.Subproblem;
import io.gradmatch.inference.plan.SolverOptions.Restarts;
import io.gradmatch.support.Samples;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The units in which restarts measure a block. In time that is the correlation length of the GP
 * prior, and among the states it is the neighbourhood of those that share an equation.
 */
final class Neighbourhoods {
  private final Block block;
  private final int correlationLength;
  private final int[][] members;
  private final BitSet measured = new BitSet();
  private final double measuredShare;

  private Neighbourhoods(Block block) {
    this.block = block;

    correlationLength =
        (int)
            Math.round(
                Samples.clamp(
                    block.discretization().correlationLength(),
                    1,
                    Restarts.MAX_CORRELATION_LENGTH));
    Subproblem inside = Subproblem.of(block);
    members = new int[block.region().inside()][];
    Arrays.setAll(
        members,
        index ->
            inside
                .equationsOf(index)
                .flatMapToInt(each -> Arrays.stream(each.states()))
                .filter(other -> other < members.length)
                .distinct()
                .toArray());
    block.measurements().stream()
        .filter(Measurement.Observed.class::isInstance)
        .forEach(each -> Arrays.stream(each.binding().states()).forEach(measured::set));
    measuredShare = measuredShare(states().toArray());
  }

  static Neighbourhoods of(Block block) {
    return block.derived(Neighbourhoods.class, Neighbourhoods::new);
  }

  /** In points of the fine grid. */
  int correlationLength() {
    return correlationLength;
  }

  /** The states that the block solves for. */
  IntStream states() {
    return IntStream.range(0, members.length).filter(block::isState);
  }

  /** A state and those that share an equation with it. */
  int[] of(int index) {
    return members[index];
  }

  /** As many states as so many neighbourhoods hold, nearest first. */
  int[] nearest(int index, int neighbourhoods) {
    return Subproblem.of(block)
        .nearest(index, Math.min(Restarts.MAX_STATES, neighbourhoods * members[index].length));
  }

  /** Whether a column of data reads a state. A known value is no observation. */
  boolean isMeasured(int index) {
    return measured.get(index);
  }

  double measuredShare(int[] indices) {
    return countMeasured(indices) / indices.length;
  }

  private double countMeasured(int[] indices) {
    double count = 0;
    for (int index : indices) {
      count += measured.get(index) ? 1 : 0;
    }
    return count;
  }

  /**
   * The chance that a state is measured where the fewest are, within two neighbourhoods of one. By
   * Laplace's rule of succession it is never 0 or 1.
   */
  double leastChanceOfData(int index) {
    double least = 1;
    for (int other : nearest(index, 2)) {
      least = Math.min(least, (countMeasured(members[other]) + 1) / (members[other].length + 2));
    }
    return least;
  }

  /**
   * The sites of a lattice or a network that have several states and no data, where that is the
   * exception. Only the weak coupling to other sites informs them, so each is a gap of its own.
   */
  List<int[]> hiddenSites() {
    Subproblem inside = Subproblem.of(block);
    if (inside.isExact() || measuredShare < Restarts.MIN_MEASURED) {
      return List.of();
    }
    List<int[]> sites = new ArrayList<>();
    for (int index : states().toArray()) {
      int[] site =
          Arrays.stream(inside.neighbours(index)).filter(block::isState).sorted().toArray();
      if (site.length > 1 && site[0] == index && measuredShare(site) == 0) {
        sites.add(site);
      }
    }
    return sites;
  }

  /**
   * Whether nearly all states around one are hidden, in a large system where that is the exception.
   */
  boolean isInGap(int index) {
    return block.problem().solver().neighbourhoodStatistics
        && index < members.length
        && measuredShare >= Restarts.MIN_MEASURED
        && 2 * measuredShare(members[index]) < measuredShare;
  }
}

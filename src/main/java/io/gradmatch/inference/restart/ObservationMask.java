package io.gradmatch.inference.restart;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.Measurement;
import io.gradmatch.inference.objective.Subproblem;
import java.util.Arrays;
import java.util.BitSet;

/** The states of a block that no column of data reads. A known value is no observation. */
final class ObservationMask {
  /** So many states around one are its neighbourhood. */
  static final int NEIGHBOURHOOD = 8;

  private static final int MIN_CLUSTER = 6;
  private static final double MAJORITY = 0.6;

  private final Block block;
  private final Subproblem inside;
  private final BitSet measured = new BitSet();
  private final boolean mostlyUnobserved;

  private ObservationMask(Block block) {
    this.block = block;
    inside = Subproblem.of(block);
    block.measurements().stream()
        .filter(Measurement.Observed.class::isInstance)
        .forEach(each -> Arrays.stream(each.binding().states()).forEach(measured::set));
    int[] states = Arrays.stream(inside.terms().variables()).filter(block::isState).toArray();
    mostlyUnobserved = countUnobserved(states) > MAJORITY * states.length;
  }

  static ObservationMask of(Block block) {
    return block.derived(ObservationMask.class, ObservationMask::new);
  }

  /** Whether clusters of unobserved states are the rule. */
  boolean isMostlyUnobserved() {
    return mostlyUnobserved;
  }

  boolean isUnobserved(int index) {
    return !measured.get(index);
  }

  long countUnobserved(int[] indices) {
    return Arrays.stream(indices).filter(this::isUnobserved).count();
  }

  /**
   * Whether nearly all states around one of a large system are hidden. A wrong path there has a
   * small defect, and most new starts lead to another wrong one.
   */
  boolean isInUnobservedCluster(int index) {
    return block.problem().solver().neighbourhoodStatistics
        && countUnobserved(inside.nearest(index, NEIGHBOURHOOD)) >= MIN_CLUSTER;
  }
}

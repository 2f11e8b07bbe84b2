package io.gradmatch.inference.structured;

import io.gradmatch.inference.block.Block;
import java.util.Arrays;
import java.util.BitSet;

/** The states of a block that no measurement reads. */
final class Hidden {
  /** So many states around one are its neighbourhood. */
  static final int NEAR = 8;

  private static final int CROWD = 6;
  private static final double MOST = 0.6;

  private final Block block;
  private final Patch inside;
  private final BitSet measured = new BitSet();
  private final boolean most;

  private Hidden(Block block) {
    this.block = block;
    inside = Patch.inside(block);
    block
        .measurements()
        .forEach(each -> Arrays.stream(each.binding().states()).forEach(measured::set));
    int[] states = Arrays.stream(inside.scope().priors()).filter(block::isState).toArray();
    most = among(states) > MOST * states.length;
  }

  static Hidden in(Block block) {
    return block.derived(Hidden.class, Hidden::new);
  }

  /** Whether crowds are the rule. */
  boolean areMost() {
    return most;
  }

  boolean has(int place) {
    return !measured.get(place);
  }

  long among(int[] places) {
    return Arrays.stream(places).filter(this::has).count();
  }

  /**
   * Whether nearly all states around one of a large system are hidden. A wrong path there strains
   * the equations little, and most new starts lead to another wrong one.
   */
  boolean crowdAround(int place) {
    return !block.problem().isSmall() && among(inside.nearest(place, NEAR)) >= CROWD;
  }
}

package io.gradmatch.inference.plan;

import io.gradmatch.model.Model;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * A ring or a chain, whose equations read only states nearby. Any of its blocks follows from its
 * number, so no JVM visits the states that others hold.
 *
 * @param reach the furthest state that an equation reads
 */
record Band(Model model, int reach) {
  /**
   * Empty unless its equations are all that couples its states, and even runs of them make good
   * blocks.
   */
  static Optional<Band> of(Layout.Recipe recipe) {
    Model model = recipe.model();
    int states = model.states().size();
    if (states <= Decomposition.MAX_SINGLE_BLOCK
        || recipe.method() == Method.MEAN_FIELD
        || model.states().all().size() > 1
        || recipe.unknowns().hasLocal()
        || !recipe.observed().isEmpty()
        || !model.knownValues().isEmpty()
        || !model.totals().isEmpty()) {
      return Optional.empty();
    }
    int reach = model.reach();
    return Optional.of(new Band(model, reach))
        .filter(
            any ->
                2 * reach
                    <= Partitioner.GOOD_CUT
                        * states
                        / Decomposition.groups(states, Decomposition.blockSize(states)));
  }

  private int first(int region, int regions) {
    return (int) ((long) region * model.states().size() / regions);
  }

  int[] owned(int region, int regions) {
    return IntStream.range(first(region, regions), first(region + 1, regions)).toArray();
  }

  /** Of a state's number, which may lie beyond the ends. */
  int owner(int state, int regions) {
    int states = model.states().size();
    return (int) (((Math.floorMod(state, states) + 1L) * regions - 1) / states);
  }

  /** For one thread. */
  CouplingGraph coupling() {
    return new CouplingGraph(model, reach);
  }
}

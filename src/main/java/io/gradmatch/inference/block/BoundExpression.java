package io.gradmatch.inference.block;

import io.gradmatch.model.Term;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * A term, with what it reads given by indices in a block's region.
 *
 * @param states the distinct states; the first is the one that the term belongs to
 * @param stateOfSlot for each state slot, its position in {@code states}
 * @param locals for each parameter slot, the index of a local parameter, else -1
 */
public record BoundExpression(Term term, int[] states, int[] stateOfSlot, int[] locals) {
  /** The states and the local parameters. */
  public IntStream variables() {
    return IntStream.concat(
        Arrays.stream(states), Arrays.stream(locals).filter(index -> index >= 0));
  }

  public int owner() {
    return states[0];
  }
}

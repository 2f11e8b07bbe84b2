package io.gradmatch.inference.meanfield;

import io.gradmatch.inference.block.Binding;
import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.plan.Unknowns;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Polynomial;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/**
 * One part of a residual: coefficient ∘ θ ∘ a product of states, or -D times a state.
 *
 * @param parameter the entry of (1, θ)
 * @param states indices in the block
 */
record Summand(double[] coefficient, int parameter, int[] states, boolean differentiated) {
  boolean reads(int index) {
    for (int state : states) {
      if (state == index) {
        return true;
      }
    }
    return false;
  }

  Summand without(int index) {
    return new Summand(
        coefficient,
        parameter,
        Arrays.stream(states).filter(state -> state != index).toArray(),
        differentiated);
  }

  /** The monomials of a bound term, times a sign. */
  static List<Summand> of(
      Block block, Binding binding, double sign, Map<Polynomial.Monomial, double[]> polynomial) {
    Unknowns unknowns = block.problem().unknowns();
    List<Summand> summands = new ArrayList<>();
    polynomial.forEach(
        (monomial, coefficient) ->
            summands.add(
                new Summand(
                    Vectors.scaled(sign, coefficient),
                    monomial.parameter() == Polynomial.NO_PARAMETER
                        ? 0
                        : 1
                            + unknowns.index(
                                block.experiment(), unknowns.column(monomial.parameter())),
                    Arrays.stream(binding.states())
                        .filter(index -> monomial.states().contains(block.state(index)))
                        .toArray(),
                    false)));
    return summands;
  }
}

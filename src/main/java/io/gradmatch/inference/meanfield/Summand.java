package io.gradmatch.inference.meanfield;

import io.gradmatch.inference.block.Block;
import io.gradmatch.inference.block.BoundExpression;
import io.gradmatch.inference.plan.ParameterLayout;
import io.gradmatch.linalg.Vectors;
import io.gradmatch.model.Polynomial;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;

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
      Block block,
      BoundExpression binding,
      double sign,
      Map<Polynomial.Monomial, double[]> polynomial) {
    ParameterLayout unknowns = block.problem().unknowns();
    List<Summand> summands = new ArrayList<>();
    for (Map.Entry<Polynomial.Monomial, double[]> entry : polynomial.entrySet()) {
      int p = entry.getKey().parameter();
      int parameter =
          p == Polynomial.NO_PARAMETER
              ? 0
              : 1 + unknowns.index(block.experiment(), unknowns.column(p));
      IntPredicate isRead = index -> entry.getKey().states().contains(block.state(index));
      int[] states = Arrays.stream(binding.states()).filter(isRead).toArray();
      summands.add(new Summand(Vectors.scaled(sign, entry.getValue()), parameter, states, false));
    }
    return summands;
  }
}

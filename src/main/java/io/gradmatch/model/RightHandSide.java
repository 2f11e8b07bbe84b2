package io.gradmatch.model;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What an integrator follows: the equations of the states, and perhaps one more for each observe
 * line with an integral, whose running total then goes along as a state. Threads may share it.
 */
public final class RightHandSide {
  private final Model model;
  private final int[] integrals;
  private final List<Formula> formulas;
  private @Nullable MergedTerms merged;
  private @Nullable Switches switches;

  RightHandSide(Model model, int[] integrals) {
    this.model = model;
    this.integrals = integrals;
    formulas =
        Stream.concat(
                model.formulas(),
                Arrays.stream(integrals)
                    .mapToObj(quantity -> model.quantities().term(quantity).formula()))
            .distinct()
            .toList();
  }

  public Model model() {
    return model;
  }

  public int size() {
    return model.states().size() + integrals.length;
  }

  /** The quantities whose totals follow the states, in rising order. */
  public int[] integrals() {
    return integrals;
  }

  public Term equation(int k) {
    int states = model.states().size();
    return k < states ? model.equation(k) : model.quantities().term(integrals[k - states]);
  }

  /** The distinct formulas of the equations. */
  public List<Formula> formulas() {
    return formulas;
  }

  /** The equations and the triggers. A model with global sums has none. */
  public synchronized MergedTerms merged() {
    if (merged == null) {
      merged = new MergedTerms(this);
    }
    return merged;
  }

  /** Those of the equations, the global sums and the triggers. */
  public synchronized Switches switches() {
    if (switches == null) {
      switches =
          new Switches(
              model,
              Stream.of(
                      IntStream.range(0, size()).mapToObj(this::equation),
                      model.totals().stream().flatMap(total -> total.terms().stream()),
                      model.timeline().events().stream().map(Event::trigger))
                  .flatMap(terms -> terms));
    }
    return switches;
  }
}

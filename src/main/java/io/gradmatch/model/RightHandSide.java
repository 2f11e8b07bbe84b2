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

  /** It follows so many states from the first on. */
  private final int first;

  private final int states;

  private final List<Formula> formulas;
  private @Nullable MergedTerms merged;
  private @Nullable Switches switches;

  RightHandSide(Model model, int[] integrals) {
    this(model, integrals, 0, model.states().size());
  }

  private RightHandSide(Model model, int[] integrals, int first, int states) {
    this.first = first;
    this.states = states;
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

  /** Of a run of the states, which may pass either end. It is closed to a ring of its own. */
  public RightHandSide within(int from, int count) {
    return new RightHandSide(model, integrals, from, count);
  }

  public Model model() {
    return model;
  }

  public int size() {
    return states + integrals.length;
  }

  /** The quantities whose totals follow the states, in rising order. */
  public int[] integrals() {
    return integrals;
  }

  public Term equation(int k) {
    int all = model.states().size();
    if (k >= states) {
      return model.quantities().term(integrals[k - states]);
    }
    int own = Math.floorMod(first + k, all);
    Term term = model.equation(own);
    if (states == all) {
      return term;
    }
    int[] read = term.states().clone();
    Arrays.setAll(read, slot -> Math.floorMod(k + model.distance(own, read[slot]), states));
    return new Term(
        term.formula(), term.loop(), term.constants(), read, term.parameters(), term.inputs());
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

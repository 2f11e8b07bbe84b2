package io.gradmatch.model;

import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** What a model says about the unit of its states. */
public final class Scales {
  /** Members of a family are alike, so the first few show what all do. */
  private static final int CHECKED = 200;

  private Scales() {}

  /** Whether a quantity may count in percent: its state starts above 1, or any unit would do. */
  public static boolean allowPercent(Model model, int quantity) {
    Term measured = model.quantities().term(quantity);
    List<KnownValue> fixed =
        model.knownValues().stream()
            .filter(
                known ->
                    known.value().parameters().length == 0
                        && known.median(none -> 0, input -> 1) != 0)
            .toList();
    if (!fixed.isEmpty()) {
      return measured.formula().isPlainState()
          && fixed.stream().anyMatch(known -> known.median(none -> 0, input -> 1) > 1);
    }
    return Stream.concat(
            Stream.of(measured),
            IntStream.range(0, Math.min(CHECKED, model.states().size())).mapToObj(model::equation))
        .allMatch(
            term -> Math.abs(at(term, 100) - 100 * at(term, 1)) <= 1e-9 * Math.abs(at(term, 100)));
  }

  private static double at(Term term, double scale) {
    return term.valueAt(
        1,
        state -> scale * (1 + Math.sin(state + 1) / 2),
        p -> 1 + Math.cos(p + 1) / 2,
        input -> 1);
  }
}

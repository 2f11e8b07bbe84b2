package io.gradmatch.model;

import io.gradmatch.model.syntax.Expr;
import io.gradmatch.model.syntax.Token;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Finds the sums of a model that become a {@link GlobalSum}, and numbers them after the inputs. */
final class GlobalSums {
  /** A shorter sum is written out in each equation, which is exact. */
  private static final int MAX_TERMS_WRITTEN_OUT = 100;

  /** With parameters inside, a sum can only be written out, and the cost grows with its square. */
  private static final int MAX_TERMS_WITH_PARAMETERS = 1000;

  private final Symbols symbols;
  private final List<GlobalSum> totals = new ArrayList<>();
  private final Map<Token, Optional<Family>> decided = new HashMap<>();

  GlobalSums(Symbols symbols) {
    this.symbols = symbols;
  }

  List<GlobalSum> totals() {
    return totals;
  }

  /** The input that stands for a sum, if the sum is long and reads no outer loop variable. */
  Optional<Family> standIn(Expr.Sum sum, Set<String> loopVariables) {
    Optional<Family> known = decided.get(sum.token());
    if (known == null) {
      // Delayed states take the numbers after the inputs, so with them every sum is written out.
      known =
          sum.reads(loopVariables) || symbols.delays().isWritten() ? Optional.empty() : decide(sum);
      decided.put(sum.token(), known);
    }
    return known;
  }

  private Optional<Family> decide(Expr.Sum sum) {
    List<int[]> loops = new ArrayList<>();
    new Loops(symbols, sum.loops()).forEach(loops::add);
    if (loops.size() <= MAX_TERMS_WRITTEN_OUT) {
      return Optional.empty();
    }
    Definition body =
        new Definition(symbols, new Expr.Name(sum.token(), List.of()), sum.body(), sum.loops())
            .withLongSums();
    List<Term> terms = loops.stream().map(body::bind).toList();
    if (terms.stream()
        .anyMatch(term -> term.states().length == 0 || term.formula().hasSwitches())) {
      return Optional.empty();
    }
    if (terms.stream().anyMatch(term -> term.parameters().length > 0)) {
      if (terms.size() > MAX_TERMS_WITH_PARAMETERS) {
        throw sum.token()
            .error(
                "a sum over states with a parameter inside passes the limit of "
                    + Words.count(MAX_TERMS_WITH_PARAMETERS, "term")
                    + ". Move the parameter out, as in beta * sum(I[j] for j in 1..K).");
      }
      return Optional.empty();
    }
    totals.add(new GlobalSum(terms));
    return Optional.of(
        new Family(
            sum.token(),
            symbols.inputs().size() + totals.size() - 1,
            new int[0],
            new int[0],
            false));
  }
}

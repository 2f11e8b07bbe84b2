package io.gradmatch.model;

import io.gradmatch.model.syntax.Expr;
import io.gradmatch.model.syntax.Statement;
import io.gradmatch.model.syntax.Token;
import io.gradmatch.support.IntList;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** Finds the delayed states of a model, and numbers them. */
public final class Delays {
  private final Symbols symbols;
  private final boolean isWritten;
  private final List<Delay> all = new ArrayList<>();
  private final Map<Key, Family> standIns = new HashMap<>();
  private final IntList states = new IntList();

  private record Key(String family, Token place) {}

  Delays(Symbols symbols, List<Statement> statements) {
    this.symbols = symbols;
    isWritten =
        statements.stream()
            .flatMap(Delays::value)
            .flatMap(value -> value.all().stream())
            .anyMatch(Expr.Delayed.class::isInstance);
  }

  private static Stream<Expr> value(Statement statement) {
    if (statement instanceof Statement.Equation line) {
      return Stream.of(line.value());
    }
    if (statement instanceof Statement.Let line) {
      return Stream.of(line.value());
    }
    if (statement instanceof Statement.Report report) {
      return value(report.line());
    }
    return statement instanceof Statement.Observe line ? Stream.of(line.value()) : Stream.empty();
  }

  /** This is known before any expression is compiled. */
  boolean isWritten() {
    return isWritten;
  }

  public List<Delay> all() {
    return Collections.unmodifiableList(all);
  }

  /** The number of delayed states. */
  public int size() {
    return states.size();
  }

  /** The state that a delayed one follows. */
  public int state(int delayed) {
    return states.get(delayed);
  }

  /**
   * Refuses a delay of what has no history, or in a line that cannot read one.
   *
   * @param isAllowed in this kind of line
   */
  void requireValid(
      Expr.Delayed delayed, boolean isAllowed, boolean isNested, Set<String> loopVariables) {
    Token name = delayed.token();
    if (symbols.states().family(name.text()).isEmpty() && symbols.lets(name.text()).isEmpty()) {
      throw name.error(
          name.describe()
              + " is no function, and no state or let that could be delayed. To multiply, write "
              + name.text()
              + " * (...).");
    }
    if (!isAllowed) {
      throw name.error(
          "only an equation, an observe line or a report can read a delayed state. Remove the"
              + " delay.");
    }
    if (isNested) {
      throw name.error("this delay stands within another. Write one delay with their sum.");
    }
    if (delayed.lag().reads(loopVariables)) {
      throw delayed
          .lag()
          .token()
          .error("a delay cannot read a loop variable. Give each delay an equation of its own.");
    }
  }

  /** Under a delay, nothing but the states and the time may change. */
  void requireHistory(Token name) {
    if (symbols.states().family(name.text()).isEmpty()
        && !name.is("t")
        && symbols.lets(name.text()).isEmpty()
        && symbols.variesInTime(new Expr.Name(name, List.of()))) {
      throw name.error(
          name.text()
              + " changes in time without being a state, so it cannot be delayed. Move it out of"
              + " the delayed let.");
    }
  }

  /** The inputs that stand for a family's members under a delay. */
  Family standIn(Family family, Expr.Delayed delayed) {
    return standIns.computeIfAbsent(
        new Key(family.name(), delayed.token()),
        absent -> {
          Family standIn = family.from(symbols.inputs().size() + size());
          all.add(new Delay(family, size(), lag(delayed.lag())));
          family.members().forEach(states::add);
          return standIn;
        });
  }

  private Term lag(Expr written) {
    Term lag = symbols.stateless(written, "a delay");
    if (lag.parameters().length + lag.inputs().length == 0 && symbols.number(written) < 0) {
      throw written.token().error("this delay is negative, and so reads the future. Change it.");
    }
    return lag;
  }

  /** Refuses what an integration with a history cannot do. */
  void requireSupported(Model model) {
    if (all.isEmpty()) {
      return;
    }
    Token place =
        standIns.keySet().stream()
            .map(Key::place)
            .min(Comparator.comparingInt(token -> token.position().line()))
            .orElseThrow();
    if (model.quantities().hasSteady()) {
      throw place.error(
          "a model with delays cannot be observed at steady state. Remove one of the two.");
    }
    RightHandSide side = model.withIntegrals();
    for (int k = 0; k < side.size(); k++) {
      Term term = side.equation(k);
      if (term.formula()
          .switchingInputs()
          .anyMatch(slot -> term.inputs()[slot] >= model.inputs().size())) {
        throw place.error(
            "a comparison, floor or ceil in an equation cannot read a delayed state. Make the"
                + " switch smooth, or use min and max.");
      }
    }
  }
}

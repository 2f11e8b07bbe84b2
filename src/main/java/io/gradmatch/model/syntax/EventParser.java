package io.gradmatch.model.syntax;

import io.gradmatch.model.expr.Op;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Parses the statements that give states new values: at, when, event and settle. */
record EventParser(Tokens tokens, ExpressionParser expressions) {
  private static final String EVENT = "at 12: x = x + 5, or: when x > 1: x = 0";
  private static final String SETTLE = "settle, or: settle if fasted == 1: gut = 0";

  /** Empty if the statement is another. */
  Optional<Statement> statement() {
    Token first = tokens.peek();
    boolean isKeyword = tokens.holds(":") || tokens.peek(1).kind() != Token.Kind.SIGN;
    return switch (isKeyword ? first.text() : "") {
      case "at", "when", "event" -> Optional.of(event());
      case "settle" -> Optional.of(settle());
      default -> Optional.empty();
    };
  }

  private Statement event() {
    Token word = tokens.next();
    Expr condition =
        word.is("at")
            ? new Expr.Call(
                word,
                Op.LESS,
                List.of(expressions.expression(), new Expr.Name(word.renamed("t"), List.of())))
            : expressions.requiredCondition();
    Set<Statement.Timing> timing = word.is("event") ? timing() : Set.of();
    tokens.expect(":", EVENT);
    return new Statement.Event(condition, assignments(EVENT), expressions.loops(), timing);
  }

  private Set<Statement.Timing> timing() {
    Set<Statement.Timing> timing =
        EnumSet.of(Statement.Timing.PROMPT, Statement.Timing.SIMULTANEOUS);
    while (tokens.accept(",")) {
      if (tokens.accept("initially")) {
        timing.add(Statement.Timing.INITIALLY);
      } else if (tokens.accept("first")) {
        timing.add(Statement.Timing.FIRST);
      } else if (tokens.accept("in") && tokens.accept("turn")) {
        timing.remove(Statement.Timing.SIMULTANEOUS);
      } else {
        throw tokens.unexpected(
            "'initially', 'first' or 'in turn'", "event x > 1, initially: x = 0");
      }
    }
    return timing;
  }

  /** The rest of a dose line. */
  Statement dose() {
    String example = "dose amt into gut, or: dose F * amt into gut after lag over duration";
    Expr amount = expressions.expression();
    tokens.expect("into", example);
    Expr.Name state = expressions.name();
    Expr lag = null;
    Expr rate = null;
    Expr duration = null;
    while (true) {
      if (lag == null && tokens.accept("after")) {
        lag = expressions.expression();
      } else if (duration == null && tokens.accept("over")) {
        duration = expressions.expression();
      } else if (rate == null && tokens.accept("at")) {
        tokens.expect("rate", "dose amt into x at rate R");
        rate = expressions.expression();
      } else {
        return new Statement.Dose(amount, state, lag, rate, duration);
      }
    }
  }

  private Statement settle() {
    Token word = tokens.next();
    Expr condition =
        tokens.accept("if") ? expressions.requiredCondition() : new Expr.Literal(word, 1);
    return new Statement.Settle(
        word, condition, tokens.accept(":") ? assignments(SETTLE) : List.of());
  }

  private List<Statement.Assignment> assignments(String example) {
    return tokens.commaSeparated(
        () -> {
          Expr.Name target = expressions.name();
          tokens.expect("=", example);
          return new Statement.Assignment(target, expressions.expression());
        });
  }
}

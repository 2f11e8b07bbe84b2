package io.gradmatch.model.syntax;

import io.gradmatch.model.expr.Op;
import java.util.List;

/** An expression as it was written. */
public sealed interface Expr {
  /** Where a message about this expression points. */
  Token token();

  record Literal(Token token, double value) implements Expr {}

  /** A name, with the indices of a family's member. */
  record Name(Token token, List<Expr> indices) implements Expr {
    public String text() {
      return token.text();
    }
  }

  /** A function, a power or a negation. */
  record Call(Token token, Op op, List<Expr> arguments) implements Expr {}

  /**
   * Operands joined from the left by + and -, or by * and /. Flat, so its length costs no stack.
   */
  record Chain(Token token, List<Expr> operands, List<Op> joins) implements Expr {}

  record Sum(Token token, Expr body, List<Loop> loops) implements Expr {}

  record Range(Expr from, Expr to) {}

  record Loop(Token variable, Range range) {}
}

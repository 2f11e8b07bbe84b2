package io.gradmatch.model.syntax;

import io.gradmatch.model.expr.Op;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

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
   * Operands joined from the left by operators of one rank, such as + and -. Flat, so its length
   * costs no stack.
   */
  record Chain(Token token, List<Expr> operands, List<Op> joins) implements Expr {}

  record Sum(Token token, Expr body, List<Loop> loops) implements Expr {}

  /** A label in quotes. */
  record Text(Token token) implements Expr {}

  /** A column of a table's row. The token is the column. */
  record Field(Token token, Expr row) implements Expr {}

  record If(Token token, Expr condition, Expr then, Expr otherwise) implements Expr {}

  record Integral(Token token, Expr body, Expr width) implements Expr {}

  /** A state or a let as it was some time ago. */
  record Delayed(Token token, Name name, Expr lag) implements Expr {}

  /** Whole numbers, or with no end the rows of the table that {@code from} names. */
  record Range(Expr from, @Nullable Expr to) {}

  record Loop(Token variable, Range range, @Nullable Expr condition) {}

  /** The expressions directly within this one. */
  default List<Expr> parts() {
    if (this instanceof Name name) {
      return name.indices();
    }
    if (this instanceof Sum sum) {
      Stream<Expr> ofLoops =
          sum.loops().stream()
              .flatMap(loop -> Stream.of(loop.range().from(), loop.range().to(), loop.condition()))
              .filter(Objects::nonNull);
      return Stream.concat(Stream.of(sum.body()), ofLoops).toList();
    }
    if (this instanceof If choice) {
      return List.of(choice.condition(), choice.then(), choice.otherwise());
    }
    if (this instanceof Integral integral) {
      return List.of(integral.body(), integral.width());
    }
    if (this instanceof Delayed delayed) {
      return List.of(delayed.name(), delayed.lag());
    }
    if (this instanceof Field field) {
      return List.of(field.row());
    }
    return this instanceof Call call
        ? call.arguments()
        : this instanceof Chain chain ? chain.operands() : List.of();
  }

  /** This expression and all within it. */
  default List<Expr> all() {
    List<Expr> all = new ArrayList<>(List.of(this));
    for (int i = 0; i < all.size(); i++) {
      all.addAll(all.get(i).parts());
    }
    return all;
  }

  default boolean reads(Collection<String> names) {
    return all().stream()
        .anyMatch(part -> part instanceof Name name && names.contains(name.text()));
  }
}

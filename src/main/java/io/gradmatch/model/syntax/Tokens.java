package io.gradmatch.model.syntax;

import io.gradmatch.support.BadInputException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/** A cursor over the tokens of one statement. */
final class Tokens {
  private final List<Token> tokens;
  private int at;

  Tokens(List<Token> tokens) {
    this.tokens = tokens;
  }

  Token peek() {
    return peek(0);
  }

  Token peek(int ahead) {
    return tokens.get(Math.min(at + ahead, tokens.size() - 1));
  }

  Token next() {
    Token token = peek();
    at++;
    return token;
  }

  boolean atEnd() {
    return peek().kind() == Token.Kind.END;
  }

  boolean accept(String text) {
    boolean found = peek().is(text);
    if (found) {
      at++;
    }
    return found;
  }

  void expect(String text, String example) {
    if (!accept(text)) {
      throw unexpected("'" + text + "'", example);
    }
  }

  Token name(String example) {
    if (peek().kind() != Token.Kind.NAME) {
      throw unexpected("a name", example);
    }
    return next();
  }

  <T> List<T> commaSeparated(Supplier<T> item) {
    List<T> items = new ArrayList<>();
    do {
      items.add(item.get());
    } while (accept(","));
    return items;
  }

  BadInputException unexpected(String expected, String example) {
    return peek()
        .error(
            "expected "
                + expected
                + ", but found "
                + peek().describe()
                + ". Write it like: "
                + example);
  }

  /** Whether a later token of the statement is this. */
  boolean holds(String text) {
    return tokens.stream().skip(at).anyMatch(token -> token.is(text));
  }
}

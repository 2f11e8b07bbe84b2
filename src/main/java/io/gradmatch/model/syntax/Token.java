package io.gradmatch.model.syntax;

import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;

/** A word, number or sign of a model file. */
public record Token(Kind kind, String text, SourcePosition position) {
  enum Kind {
    NAME,
    NUMBER,
    TEXT,
    SIGN,
    END
  }

  public boolean is(String expected) {
    return text.equals(expected);
  }

  public String describe() {
    return kind == Kind.END ? "the end of the line" : Words.quote(text);
  }

  public BadInputException error(String message) {
    return position.error(message);
  }

  /** The text without its quotes, if it has any. */
  public String unquoted() {
    return kind == Kind.TEXT ? text.substring(1, text.length() - 1) : text;
  }

  /** Another word in the same place. */
  public Token renamed(String other) {
    return new Token(kind, other, position);
  }
}

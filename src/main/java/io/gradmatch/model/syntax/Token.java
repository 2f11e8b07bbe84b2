package io.gradmatch.model.syntax;

import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;

/** A word, number or sign of a model file. */
public record Token(Kind kind, String text, SourcePosition position) {
  enum Kind {
    NAME,
    NUMBER,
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
}

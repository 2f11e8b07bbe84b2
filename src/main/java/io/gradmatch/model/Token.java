package io.gradmatch.model;

import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;

/** A word, number or sign of a model file. */
record Token(Kind kind, String text, Place place) {
  enum Kind {
    NAME,
    NUMBER,
    SIGN,
    END
  }

  boolean is(String expected) {
    return text.equals(expected);
  }

  String describe() {
    return kind == Kind.END ? "the end of the line" : Words.quote(text);
  }

  BadInputException error(String message) {
    return place.error(message);
  }
}

package io.gradmatch.model.syntax;

import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;

/** A position in a model file, with the text of its line. */
public record SourcePosition(String file, int line, int column, String text) {
  private static final int CONTEXT = 70;

  BadInputException error(String message) {
    int from = Math.max(0, Math.min(column - 1, text.length()) - CONTEXT);
    String shown = text.substring(from, Math.min(text.length(), column + CONTEXT));
    String caret = " ".repeat(column - 1 - from) + "^";
    return new BadInputException(
        this + ": " + message + "\n    " + Words.printable(shown) + "\n    " + caret);
  }

  @Override
  public String toString() {
    return file + ":" + line + ":" + column;
  }
}

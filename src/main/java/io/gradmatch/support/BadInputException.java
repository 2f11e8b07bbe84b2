package io.gradmatch.support;

/** The model, the data or an option is wrong. The message names the place and the cure. */
public final class BadInputException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public BadInputException(String message) {
    super(message);
  }
}

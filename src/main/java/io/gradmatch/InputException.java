package io.gradmatch;

import org.jspecify.annotations.Nullable;

/** The model, the data or an option is wrong. The message names the place and the cure. */
public final class InputException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  InputException(@Nullable String message) {
    super(message);
  }
}

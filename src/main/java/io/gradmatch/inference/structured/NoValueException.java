package io.gradmatch.inference.structured;

/** The derivatives of a block are not finite, so no step can be worked out. */
final class NoValueException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  NoValueException() {
    super("the linearised model is not finite");
  }
}

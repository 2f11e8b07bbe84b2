package io.gradmatch.inference.objective;

/** The derivatives of a block are not finite, so no step can be worked out. */
public final class NonFiniteException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public NonFiniteException() {
    super("the linearised model is not finite");
  }
}

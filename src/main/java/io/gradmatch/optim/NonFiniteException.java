package io.gradmatch.optim;

/** The residuals or their derivatives are not finite, so no step can be computed. */
public final class NonFiniteException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public NonFiniteException() {
    super("the linearised model is not finite");
  }
}

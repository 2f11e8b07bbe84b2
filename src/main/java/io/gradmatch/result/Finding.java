package io.gradmatch.result;

/** Something that a user should know about a fit, in words that say what to do. */
public record Finding(Severity severity, String text) {
  /** Whether the result can still be used. */
  public enum Severity {
    WARNING,
    /** The fit did not converge, or the model does not fit. */
    SERIOUS
  }

  public static Finding warning(String text) {
    return new Finding(Severity.WARNING, text);
  }

  public static Finding serious(String text) {
    return new Finding(Severity.SERIOUS, text);
  }
}
